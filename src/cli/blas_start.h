/* OpenBLAS maps a large workspace for each of its threads, and when the system refuses one it tries
 * again for ever. Under a cap on address space, as schedulers set, a run would hang. Linking this
 * file keeps OpenBLAS from starting a thread for each core while the program loads. */
#ifndef RS_CLI_BLAS_START_H
#define RS_CLI_BLAS_START_H

#include "base/error.h"

/* Has the calling thread's workspace mapped while there is room for it, or fails. */
rs_status rs_blas_reserve(void);

#endif
