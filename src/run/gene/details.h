/* Works out all that is shown of one set, from a scan's inputs. */
#ifndef RS_RUN_GENE_DETAILS_H
#define RS_RUN_GENE_DETAILS_H

#include "report/gene/details.h"
#include "run/scan/scan.h"

/* Collective. The scan's only trait is the request's. */
rs_status rs_gene_details_find(rs_gene_details *details, const rs_scan_options *scan,
                               const rs_gene_request *request);

#endif
