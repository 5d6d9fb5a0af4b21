#include "parallel/launcher.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"

/* Open MPI's own, then those of PMI (MPICH's Hydra, srun --mpi=pmi2), then that of PMIx. */
static const char *const RANK_VARIABLES[] = {"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"};

static long number_in(const char *variable)
{
    const char *text = getenv(variable);
    return text != NULL ? strtol(text, NULL, 10) : 0;
}

static const char *rank_variable(void)
{
    for (size_t i = 0; i < RS_LENGTH(RANK_VARIABLES); i++) {
        if (getenv(RANK_VARIABLES[i]) != NULL) {
            return RANK_VARIABLES[i];
        }
    }
    return NULL;
}

long rs_launcher_ranks(void)
{
    long ranks = number_in("OMPI_COMM_WORLD_SIZE");
    return ranks > 0 ? ranks : number_in("PMI_SIZE");
}

/* In a job, mpirun and mpiexec start their helpers with srun, one on each node. So SLURM's count
 * of tasks is that of the ranks only when no other is given. */
bool rs_launcher_wants_mpi(void)
{
    long ranks = rs_launcher_ranks();
    return ranks > 0 ? ranks > 1
                     : number_in("SLURM_STEP_NUM_TASKS") != 1 && rank_variable() != NULL;
}

bool rs_launcher_is_srun_of_many(void)
{
    return rs_launcher_ranks() == 0 && number_in("SLURM_STEP_NUM_TASKS") > 1;
}

/* The environment of a daemon that belongs to root cannot be read, and has no rank either. */
static bool parent_has_the_same(const char *variable)
{
    char path[64], wanted[128];
    snprintf(path, sizeof path, "/proc/%ld/environ", (long)getppid());
    snprintf(wanted, sizeof wanted, "%s=%s", variable, getenv(variable));
    FILE *file = fopen(path, "r");
    if (file == NULL) {
        return false;
    }
    char *entry = NULL;
    size_t capacity = 0;
    bool found = false;
    while (!found && getdelim(&entry, &capacity, '\0', file) > 0) {
        found = strcmp(entry, wanted) == 0;
    }
    free(entry);
    fclose(file);
    return found;
}

bool rs_launcher_made_spare_copy(void)
{
    const char *variable = rank_variable();
    return variable != NULL && number_in(variable) > 0 && !parent_has_the_same(variable);
}

/* The nearest ancestor that is a launcher, looking past a few wrappers; or 0. */
static pid_t find_mpirun(void)
{
    static const char *const names[] = {"mpirun", "mpiexec", "orterun", "prterun"};
    enum { MOST_GENERATIONS = 5 };
    pid_t pid = getppid();
    for (int generation = 0; generation < MOST_GENERATIONS && pid > 1; generation++) {
        char path[64], line[512] = "";
        snprintf(path, sizeof path, "/proc/%ld/stat", (long)pid);
        FILE *file = fopen(path, "r");
        bool read = file != NULL && fgets(line, sizeof line, file) != NULL;
        if (file != NULL) {
            fclose(file);
        }
        /* The line starts "PID (NAME) STATE PARENT". */
        const char *name = strchr(line, '('), *after = strrchr(line, ')');
        if (!read || name == NULL || after == NULL || strlen(after) < 4) {
            return 0;
        }
        for (size_t i = 0; i < RS_LENGTH(names); i++) {
            if (strncmp(name + 1, names[i], strlen(names[i])) == 0) {
                return pid;
            }
        }
        pid = (pid_t)strtol(after + 4, NULL, 10);
    }
    return 0;
}

/* The first interrupt asks for the same wait again, and a further one skips it. This runs in the
 * fork of a process with threads, so it makes only system calls. */
static void interrupt_when_late(pid_t launcher, int seconds)
{
    enum { INTERRUPTS = 3, MOST_DESCRIPTORS = 4096 };
    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS; descriptor++) {
        close(descriptor);
    }
    int tenths = 0;
    while (tenths <= 10 * (seconds + INTERRUPTS)) {
        bool late = tenths >= 10 * seconds && tenths % 10 == 0;
        int number = !late ? 0 : tenths < 10 * (seconds + INTERRUPTS) ? SIGTERM : SIGKILL;
        if (kill(launcher, number) != 0) {
            return;
        }
        nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
        tenths++;
    }
}

/* The abort that follows kills this rank's process group, so the watcher must have left the group
 * before this returns. The end of the process between them is the sign that it has. */
void rs_launcher_end_within(int seconds)
{
    pid_t launcher = rs_launcher_ranks() > 0 ? find_mpirun() : 0;
    pid_t child = launcher != 0 ? fork() : -1;
    if (child == 0) {
        setsid();
        if (fork() == 0) {
            interrupt_when_late(launcher, seconds);
        }
        _exit(0);
    }
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR) {
    }
}
