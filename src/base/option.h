/* The description of an option, from which `cli` parses it, prints its help and records it. */
#ifndef RS_BASE_OPTION_H
#define RS_BASE_OPTION_H

#include <stddef.h>

/* With the type of the member that each sets. */
typedef enum {
    RS_OPTION_FLAG,     /* bool */
    RS_OPTION_TEXT,     /* const char * */
    RS_OPTION_LIST,     /* rs_list, of distinct items: split at commas, and repeatable */
    RS_OPTION_REPEATED, /* rs_list: one item each time; of large files, "@LIST" gives many */
    RS_OPTION_INTEGER,  /* int64_t */
    RS_OPTION_REAL,     /* double */
    RS_OPTION_SIZE,     /* double: bytes, given with a unit */
    RS_OPTION_REALS,    /* rs_reals: split at commas, and repeatable */
    RS_OPTION_CHOICE    /* int: the place of the word in an `argument` such as "vcf|bcf" */
} rs_option_kind;

enum {
    RS_REQUIRED = 1,
    RS_NEUTRAL = 2,     /* its text does not decide the results, so it may differ at a resume */
    RS_READS = 4,       /* a value that names a file, perhaps after "@", is an input */
    RS_LARGE_FILE = 8,  /* the command takes the input's fingerprint itself */
    RS_DISTINCT = 16,   /* no number may be in the list twice */
    RS_STUDY_INPUT = 32 /* it names a column or a file of a real study, so simulations lack it */
};

typedef struct {
    const char *name;
    rs_option_kind kind;
    size_t offset;
    const char *argument; /* as help shows it */
    const char *help;
    const char *fallback; /* the default; without one, the member stays zero */
    unsigned flags;
    double least, most; /* of a number; both 0 for no bounds */
} rs_option;

#endif
