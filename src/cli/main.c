#include <signal.h>
#include <string.h>

#include "base/log.h"
#include "base/version.h"
#include "cli/blas_start.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/idle_options.h"
#include "numeric/linear.h"
#include "parallel/farm.h"
#include "parallel/launcher.h"
#include "parallel/world.h"
#include "run/agreement.h"

static void request_stop(int signal_number)
{
    (void)signal_number;
    rs_farm_request_stop();
}

/* A second interrupt from the keyboard ends the run at once. */
static rs_status catch_stop_signals(void)
{
    struct sigaction stop = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    struct sigaction once = {.sa_handler = request_stop, .sa_flags = SA_RESTART | SA_RESETHAND};
    if (sigaction(SIGTERM, &stop, NULL) != 0 || sigaction(SIGUSR1, &stop, NULL) != 0 ||
        sigaction(SIGINT, &once, NULL) != 0) {
        return rs_fail_errno(RS_IO_ERROR, "cannot catch signals");
    }
    return RS_OK;
}

/* A launcher gives its own status for an aborted run, so the batch script asks for ours. */
static void say_last_words(const char *cause, int exit_status)
{
    rs_console_say(NULL, cause != NULL ? cause
                                       : "MPI cannot be closed without the silent ranks, so the "
                                         "launcher is asked to abort what is left of the run");
    const char *path = getenv("RARESCAN_STATUS_FILE");
    FILE *file = path != NULL ? fopen(path, "w") : NULL;
    if (file != NULL) {
        fprintf(file, "%d\n", exit_status);
        fclose(file);
    }
}

static rs_status start_ranks(void)
{
    RS_TRY(catch_stop_signals());
    RS_TRY(rs_world_start(say_last_words));
    if (rs_world_is_master()) {
        rs_console_attach();
    }
    if (rs_world_size() == 1 && rs_launcher_is_srun_of_many()) {
        rs_warn("srun started several tasks without MPI, so each runs alone; to run them as one, "
                "give srun --mpi=pmix");
    }
    return RS_OK;
}

/* `read` is how the reading of the arguments went, which the ranks have yet to agree on. */
static rs_status run_command(rs_invocation *invocation, rs_status read, int count,
                             char *const *word)
{
    const rs_command *command = invocation->command;
    if (command->collective) {
        RS_TRY(start_ranks());
    } else {
        rs_console_attach();
    }
    RS_TRY(rs_world_agree(read));
    void *options = NULL;
    RS_TRY(rs_world_agree(
        rs_options_fill(&options, command, &invocation->settings, "", &invocation->arena)));
    RS_TRY(rs_world_agree(command->collective ? rs_blas_reserve() : RS_OK));
    RS_TRY(rs_world_agree(rs_options_record(invocation, options, count, word)));
    RS_TRY(rs_require_same_facts(&invocation->manifest, &invocation->unsaved));
    if (!command->takes_sections) { /* else each scenario has its own settings */
        rs_idle_options idle = {0};
        rs_idle_options_find(&idle, command, &invocation->settings, "");
        rs_idle_options_warn(&idle, command);
    }
    RS_TRY(rs_world_agree(command->run(options, invocation)));
    if (rs_world_agree(rs_options_find_modified(invocation)) != RS_OK) {
        rs_warn("%s", rs_error_message());
    }
    return RS_OK;
}

static rs_status run_without_command(int argc, char **argv)
{
    if (argc < 2) {
        rs_print_help(stderr, NULL);
        return rs_fail(RS_BAD_INPUT, "no command was given");
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
        strcmp(argv[1], "help") == 0) {
        rs_print_help(stdout, argc > 2 ? rs_find_command(argv[2]) : NULL);
    } else if (strcmp(argv[1], "--version") == 0) {
        printf("rarescan %s\n", rs_version);
    } else {
        return rs_fail(RS_BAD_INPUT, "there is no command '%s'; see 'rarescan --help'", argv[1]);
    }
    return RS_OK;
}

/* Only a command that has ranks starts MPI, which waits for every task of the step. Any other is
 * left to rank 0 when a launcher starts several copies of it. */
static rs_status run(rs_invocation *invocation, int argc, char **argv)
{
    const rs_command *command = invocation->command = argc > 1 ? rs_find_command(argv[1]) : NULL;
    rs_status read = command != NULL ? rs_read_arguments(invocation, argc - 2, argv + 2) : RS_OK;
    bool helps = read == RS_OK && invocation->wants_help;
    if ((command == NULL || !command->collective || helps) && rs_launcher_made_spare_copy()) {
        return RS_OK;
    }
    if (command == NULL) {
        RS_TRY(run_without_command(argc, argv));
    } else if (helps) {
        rs_print_help(stdout, command);
    } else {
        RS_TRY(run_command(invocation, read, argc - 2, argv + 2));
    }
    return fflush(stdout) == 0 && !ferror(stdout)
               ? RS_OK
               : rs_fail_errno(RS_IO_ERROR, "cannot write to standard output");
}

static int exit_status_of(rs_status status)
{
    return status == RS_OK          ? 0
           : status == RS_BAD_INPUT ? 2
           : status == RS_STOPPED   ? RS_EXIT_STOPPED
                                    : 1;
}

int main(int argc, char **argv)
{
    /* A file that outgrows its limit becomes a failed write, as on a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    rs_linear_setup();
    rs_invocation invocation = {0};
    rs_status status = run(&invocation, argc, argv);
    if (status != RS_OK && rs_world_is_master()) {
        rs_console_say(status == RS_STOPPED ? NULL : "error", rs_error_message());
    }
    rs_manifest_free(&invocation.manifest);
    rs_manifest_free(&invocation.unsaved);
    rs_settings_free(&invocation.settings);
    rs_arena_free(&invocation.arena);
    rs_world_stop(exit_status_of(status));
    return exit_status_of(status);
}
