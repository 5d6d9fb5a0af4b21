/* Which build this is. The build system writes the file that defines these. */
#ifndef RS_BASE_VERSION_H
#define RS_BASE_VERSION_H

/* The release, such as "0.2.0". */
extern const char rs_release[];

/* The release and the commit, such as "0.2.0+g1a2b3c4d5e". It ends in ".modified" when tracked
 * files differed from that commit, and in "+unknown" when the source does not say. */
extern const char rs_version[];

#endif
