/* What the fuzz targets of genotypes in several files share. */
#ifndef TESTS_SUPPORT_SOURCE_FUZZING_H
#define TESTS_SUPPORT_SOURCE_FUZZING_H

#include "input/genotypes/source.h"

/* Moves the bytes before the next form feed to a scratch file. False when there is none. */
bool take_scratch_file(const char *name, const uint8_t **data, size_t *size);

/* Reads all of a source, record by record so that a bad one hides no other, and closes it. Calls
 * must be in order and in range. */
void exercise_source(rs_source *source);

#endif
