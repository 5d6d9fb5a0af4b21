#include "cli/blas_start.h"

#include <sched.h>
#include <stdbool.h>
#include <string.h>

#include <cblas.h>

#include "base/memory.h"

static cpu_set_t allowed_cores;
static bool confined;

/* OpenBLAS counts the cores as it loads. This runs before that, and before libc is ready, so it
 * cannot set OPENBLAS_NUM_THREADS; it shows OpenBLAS one core instead. */
static void confine(int argc, char **argv, char **environment)
{
    (void)argc, (void)argv;
    static const char name[] = "OPENBLAS_NUM_THREADS=";
    for (; *environment != NULL; environment++) {
        if (strncmp(*environment, name, sizeof name - 1) == 0) {
            return;
        }
    }
    int core = sched_getcpu();
    if (core >= 0 && sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) == 0) {
        cpu_set_t one;
        CPU_ZERO(&one);
        CPU_SET(core, &one);
        confined = sched_setaffinity(0, sizeof one, &one) == 0;
    }
}

typedef void start_hook(int argc, char **argv, char **environment);
__attribute__((section(".preinit_array"), used)) static start_hook *const before_libraries =
    confine;

#ifdef __x86_64__
/* Only an OpenBLAS that is built for several processors has these. */
void gotoblas_dynamic_init(void) __attribute__((weak));
void gotoblas_dynamic_quit(void) __attribute__((weak));

/* On a processor that is newer than itself, an older OpenBLAS takes its kernels for the Pentium 4,
 * which are several times slower. Newer releases go by the instruction sets, and so does this. */
static void choose_kernels(void)
{
    static const char name[] = "OPENBLAS_CORETYPE";
    __builtin_cpu_init();
    if (gotoblas_dynamic_init == NULL || gotoblas_dynamic_quit == NULL || getenv(name) != NULL ||
        strcmp(openblas_get_corename(), "Prescott") != 0 || !__builtin_cpu_supports("avx2") ||
        !__builtin_cpu_supports("fma")) {
        return;
    }
    bool wide = __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
                __builtin_cpu_supports("avx512bw");
    if (setenv(name, wide ? "SkylakeX" : "Haswell", 0) == 0) {
        gotoblas_dynamic_quit();
        gotoblas_dynamic_init();
        unsetenv(name);
    }
}
#else
static void choose_kernels(void)
{
}
#endif

/* The program's own constructors run after those of its libraries. */
__attribute__((constructor)) static void release(void)
{
    choose_kernels();
    confined = confined && sched_setaffinity(0, sizeof allowed_cores, &allowed_cores) != 0;
}

rs_status rs_blas_reserve(void)
{
    static const double WORKSPACE_BYTES = 136e6;
    if (confined) {
        return rs_fail(RS_IO_ERROR, "cannot get back the cores that the program started with; set "
                                    "OPENBLAS_NUM_THREADS=1");
    }
    char needed[32], left[32];
    double room = (double)rs_address_space_left();
    if (room < WORKSPACE_BYTES) {
        return rs_fail(RS_NO_MEMORY,
                       "the linear algebra needs %s of address space, and the cap (ulimit -v or "
                       "-d) leaves %s",
                       rs_format_bytes(WORKSPACE_BYTES, needed), rs_format_bytes(room, left));
    }
    double factor = 1, x = 1;
    cblas_dtrsv(CblasRowMajor, CblasUpper, CblasNoTrans, CblasNonUnit, 1, &factor, 1, &x, 1);
    return RS_OK;
}
