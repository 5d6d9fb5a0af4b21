#include <signal.h>
#include <string.h>

#include "base/log.h"
#include "base/version.h"
#include "cli/blas_start.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "numeric/linear.h"
#include "parallel/farm.h"
#include "parallel/world.h"

static void request_stop(int signal_number)
{
    (void)signal_number;
    rs_farm_request_stop();
}

/* A second interrupt from the keyboard ends the run at once. A file that outgrows its limit
 * becomes a failed write, as on a full disk. */
static rs_status catch_signals(void)
{
    struct sigaction stop = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    struct sigaction once = {.sa_handler = request_stop, .sa_flags = SA_RESTART | SA_RESETHAND};
    if (sigaction(SIGTERM, &stop, NULL) != 0 || sigaction(SIGUSR1, &stop, NULL) != 0 ||
        sigaction(SIGINT, &once, NULL) != 0 || signal(SIGXFSZ, SIG_IGN) == SIG_ERR) {
        return rs_fail_errno(RS_IO_ERROR, "cannot catch signals");
    }
    return RS_OK;
}

static rs_status print_help(const rs_command *command)
{
    if (rs_world_is_master()) {
        rs_print_help(stdout, command);
    }
    return RS_OK;
}

static rs_status run_command(rs_invocation *invocation, int count, char *const *word)
{
    const rs_command *command = invocation->command;
    bool master = rs_world_is_master();
    RS_TRY(rs_world_agree(rs_read_arguments(invocation, count, word)));
    if (invocation->wants_help) {
        return print_help(command);
    }
    void *options = NULL;
    RS_TRY(rs_world_agree(
        rs_options_fill(&options, command, &invocation->settings, "", &invocation->arena)));
    RS_TRY(rs_world_agree(command->collective ? rs_blas_reserve() : RS_OK));
    RS_TRY(rs_world_agree(master ? rs_options_record(invocation, options, count, word) : RS_OK));
    return rs_world_agree(master || command->collective ? command->run(options, invocation)
                                                        : RS_OK);
}

static rs_status run_without_command(int argc, char **argv)
{
    if (argc < 2) {
        if (rs_world_is_master()) {
            rs_print_help(stderr, NULL);
        }
        return rs_fail(RS_BAD_INPUT, "no command was given");
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
        strcmp(argv[1], "help") == 0) {
        return print_help(argc > 2 ? rs_find_command(argv[2]) : NULL);
    }
    if (strcmp(argv[1], "--version") != 0) {
        return rs_fail(RS_BAD_INPUT, "there is no command '%s'; see 'rarescan --help'", argv[1]);
    }
    if (rs_world_is_master()) {
        printf("rarescan %s\n", rs_version);
    }
    return RS_OK;
}

static rs_status run(rs_invocation *invocation, int argc, char **argv)
{
    const rs_command *command = invocation->command = argc > 1 ? rs_find_command(argv[1]) : NULL;
    RS_TRY(command != NULL && command->collective ? catch_signals() : RS_OK);
    rs_linear_setup();
    RS_TRY(rs_world_start());
    if (rs_world_is_master()) {
        rs_console_attach();
    }
    if (command != NULL && command->collective && rs_world_lacks_launcher()) {
        rs_warn("srun started several tasks without MPI, so each runs alone; to run them as one, "
                "give srun --mpi=pmix");
    }
    RS_TRY(command != NULL ? run_command(invocation, argc - 2, argv + 2)
                           : run_without_command(argc, argv));
    return fflush(stdout) == 0 && !ferror(stdout)
               ? RS_OK
               : rs_fail_errno(RS_IO_ERROR, "cannot write to standard output");
}

int main(int argc, char **argv)
{
    rs_invocation invocation = {0};
    rs_status status = run(&invocation, argc, argv);
    if (status != RS_OK && rs_world_is_master()) {
        rs_console_say(status == RS_STOPPED ? NULL : "error", rs_error_message());
    }
    rs_manifest_free(&invocation.manifest);
    rs_settings_free(&invocation.settings);
    rs_arena_free(&invocation.arena);
    rs_world_stop();
    return status == RS_OK ? 0 : status == RS_BAD_INPUT ? 2 : status == RS_STOPPED ? 3 : 1;
}
