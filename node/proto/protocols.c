/* The list of protocols. */
#include "node/core/plugin.h"
#include "node/proto/aodv/aodv.h"
#include "node/proto/c_olsr/c_olsr.h"
#include "node/proto/cbrp/cbrp.h"
#include "node/proto/dart/dart.h"
#include "node/proto/deferred/deferred.h"
#include "node/proto/dsr/dsr.h"
#include "node/proto/f_olsr/f_olsr.h"
#include "node/proto/hclsr/hclsr.h"
#include "node/proto/hi_aodv/hi_aodv.h"
#include "node/proto/hi_dsr/hi_dsr.h"
#include "node/proto/hi_tora/hi_tora.h"
#include "node/proto/olsr/olsr.h"
#include "node/proto/sa_olsr/sa_olsr.h"
#include "node/proto/tora/tora.h"
#include "node/proto/vsr/vsr.h"

const struct protocol *protocols[PROTOCOLS_MAX + 1] = {
    &deferred_protocol, &vsr_protocol,    &hi_aodv_protocol, &hi_dsr_protocol,
    &hi_tora_protocol,  &hclsr_protocol,  &dart_protocol,    &olsr_protocol,
    &aodv_protocol,     &dsr_protocol,    &tora_protocol,    &c_olsr_protocol,
    &sa_olsr_protocol,  &f_olsr_protocol, &cbrp_protocol,    NULL,
};

bool protocols_claim(const struct ip_packet *packet)
{
    for (size_t i = 0; protocols[i]; i++)
        if (protocol_port_for(protocols[i], packet))
            return true;
    return false;
}
