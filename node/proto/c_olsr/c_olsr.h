/*
 * C-OLSR (Ros and Ruiz), in its distributed form, built from published summaries. OLSR runs inside
 * each cluster, and again between clusters, each of which acts as one OLSR node: it sends
 * C-HELLOs, selects C-MPRs among its neighbours, and as a C-MPR originates and passes on C-TCs.
 * There is no head. Border nodes do this for their cluster, each from what it knows.
 *
 * What acts as a node is a piece: a connected part of a cluster, named after its lowest address.
 * An unbroken cluster is one piece.
 *
 *   piece.c     who is in this node's piece, and the table of the others
 *   peer.c      links to nodes of other clusters
 *   border.c    which mates border which pieces, and which of them speak for the cluster
 *   c_hello.c   C-HELLOs and the choice of C-MPRs
 *   c_tc.c      C-TCs, and the member lists that travel like them
 *   flooding.c  how those three cross borders and spread through clusters
 *   routes.c    shortest paths over pieces, and the way to the next one
 */
#pragma once

#include "node/lib/olsr/olsr.h"

struct c_olsr_config {
    struct olsr_config olsr;
    bool oracle;
    int speakers;
};

extern const struct protocol c_olsr_protocol;
