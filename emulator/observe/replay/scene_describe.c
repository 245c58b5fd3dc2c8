#include "emulator/observe/replay/scene.h"

#include "emulator/model/network.h"

/* A protocol without roles has one, which has no name. */
static size_t count_roles(const struct protocol *protocol)
{
    size_t count = 0;
    while (protocol->roles && protocol->roles[count])
        count++;
    return MAX(count, 1);
}

size_t scene_role_index(const struct scene *scene, const struct protocol *protocol, size_t role)
{
    size_t first = 0;
    ARRAY_EACH (other, run_protocols(scene->run)) {
        if (*other == protocol)
            break;
        first += count_roles(*other);
    }
    return first + (role < count_roles(protocol) ? role : 0);
}

static void put_roles(const struct run *run, json_t *description)
{
    json_t *roles = json_array(), *owners = json_array();
    ARRAY_EACH (protocol, run_protocols(run)) {
        const char *const *names = (*protocol)->roles;
        for (size_t i = 0; i < count_roles(*protocol); i++) {
            json_array_append_new(roles, packed_text(names && names[i] ? names[i] : ""));
            json_array_append_new(owners, packed_text((*protocol)->name));
        }
    }
    json_object_set_new(description, "roles", roles);
    json_object_set_new(description, "protocols", owners);
}

static void put_nodes(const struct scenario *scenario, json_t *description)
{
    json_t *names = json_array(), *addresses = json_array();
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        const struct scenario_node *spec = &scenario->nodes.items[node];
        json_array_append_new(names, packed_text(spec->name));
        if (spec->traits)
            ARRAY_EACH (address, &spec->traits->addresses)
                json_array_append_new(
                    addresses, json_pack("[is]", (int)node, address_format(address, false).text));
    }
    json_object_set_new(description, "names", names);
    json_object_set_new(description, "addresses", addresses);
}

json_t *scene_describe(const struct scene *scene)
{
    const struct scenario *scenario = run_scenario(scene->run);
    json_t *rooms = json_array(), *walls = json_array(), *networks = json_array();
    ARRAY_EACH (group, &scenario->groups)
        json_array_append_new(rooms, json_pack("{so sf sf sf sf}", "name", packed_text(group->name),
                                               "x", group->area.x, "y", group->area.y, "width",
                                               group->area.width, "height", group->area.height));
    ARRAY_EACH (wall, &scenario->walls)
        json_array_append_new(
            walls, json_pack("[ffff]", wall->from.x, wall->from.y, wall->to.x, wall->to.y));
    for (uint32_t network = 0; network < network_count(scenario); network++)
        json_array_append_new(networks, json_pack("{so sb}", "name",
                                                  packed_text(network_name(scenario, network)),
                                                  "wire", network_is_wire(scenario, network)));
    json_t *description = json_pack("{so so so sf}", "rooms", rooms, "walls", walls, "networks",
                                    networks, "reach_cm", scene->reach_cm);
    put_nodes(scenario, description);
    put_roles(scene->run, description);
    return description;
}
