#include "support/testing.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "parallel/launcher.h"

enum { PATIENCE_SECONDS = 30, TRIALS = 20 };

/* A rank has a process group of its own, which an abort kills without delay. */
static void be_aborted_rank(void)
{
    if (setpgid(0, 0) == 0 && setenv("OMPI_COMM_WORLD_SIZE", "2", 1) == 0) {
        rs_launcher_end_within(0);
        kill(-getpid(), SIGKILL);
    }
    _exit(1);
}

static void be_waiting_mpirun(void)
{
    prctl(PR_SET_NAME, "mpirun");
    if (fork() == 0) {
        be_aborted_rank();
    }
    sleep(PATIENCE_SECONDS);
    _exit(1);
}

static void a_waiting_mpirun_is_ended_however_soon_the_rank_is_killed(void **state)
{
    (void)state;
    for (int trial = 0; trial < TRIALS; trial++) {
        pid_t mpirun = fork();
        assert_true(mpirun >= 0);
        if (mpirun == 0) {
            be_waiting_mpirun();
        }
        int status = 0;
        assert_int_equal(waitpid(mpirun, &status, 0), mpirun);
        assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGTERM);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_waiting_mpirun_is_ended_however_soon_the_rank_is_killed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
