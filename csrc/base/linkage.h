/* A function that only the files of one folder share is PRIVATE. The build compiles each folder as
 * one unit, so that such a function is static there, and inlines as if it were in the same file.
 * Any other function that is not static begins with `pairing_`. */
#ifndef PAIRING_BASE_LINKAGE_H
#define PAIRING_BASE_LINKAGE_H

#ifdef PAIRING_WHOLE_FOLDER
#define PRIVATE static
#define PRIVATE_INLINE static inline
#else
#define PRIVATE
#define PRIVATE_INLINE
#endif

#endif
