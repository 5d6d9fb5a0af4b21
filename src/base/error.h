/* Errors. A function that can fail returns an rs_status, and leaves the cause in a message that
 * belongs to the calling thread, as errno does. Nothing in the library prints or exits. */
#ifndef RS_BASE_ERROR_H
#define RS_BASE_ERROR_H

typedef enum {
    RS_OK = 0,
    RS_BAD_INPUT = 1, /* the user's options or files are at fault */
    RS_IO_ERROR = 2,  /* the system refused a read or a write */
    RS_NO_MEMORY = 3,
    RS_NUMERIC = 4, /* a computation did not converge; it spoils one result, not the run */
    RS_STOPPED = 5  /* asked to stop early */
} rs_status;

enum { RS_MESSAGE_SIZE = 2048 };

#define RS_INLINE static inline __attribute__((always_inline))
#define RS_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* The message of this thread's last failure. */
const char *rs_error_message(void);

void rs_error_set(const char *format, ...) RS_PRINTF(1);
void rs_error_set_errno(const char *format, ...) RS_PRINTF(1);

/* Puts "context: " in front of the current message. */
void rs_error_prefix(const char *format, ...) RS_PRINTF(1);

/* `return rs_fail(RS_BAD_INPUT, "%s: no column named %s", path, name);` */
#define rs_fail(status, ...) (rs_error_set(__VA_ARGS__), (status))

/* The same, followed by the system's description of errno. */
#define rs_fail_errno(status, ...) (rs_error_set_errno(__VA_ARGS__), (status))

/* Returns from the calling function when `call` fails. */
#define RS_TRY(call)                                                                               \
    do {                                                                                           \
        rs_status tried_ = (call);                                                                 \
        if (tried_ != RS_OK) {                                                                     \
            return tried_;                                                                         \
        }                                                                                          \
    } while (0)

/* For a function with something to free: stores in `status`, and goes to `done` on failure. */
#define RS_STEP(call)                                                                              \
    do {                                                                                           \
        status = (call);                                                                           \
        if (status != RS_OK) {                                                                     \
            goto done;                                                                             \
        }                                                                                          \
    } while (0)

#endif
