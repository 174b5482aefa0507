/*
 * small_blocks.c
 *	  Lets AddressSanitizer see inside the memory contexts that cqa creates.
 *
 * An AllocSet gives a chunk its own malloc'd block when the chunk is large
 * beside the context's block size.  With blocks this small, that is every chunk
 * over 16 bytes, so overruns and uses after pfree meet the sanitizer's red
 * zones.  Only "make test-sanitize" links this file, with --wrap.
 */
#include "postgres.h"

#include "utils/memutils.h"

#define BLOCK_SIZE 136

/* The linker chooses these names. */
// NOLINTBEGIN(bugprone-reserved-identifier)
extern __typeof__(AllocSetContextCreateInternal) __real_AllocSetContextCreateInternal,
	__wrap_AllocSetContextCreateInternal;
// NOLINTEND(bugprone-reserved-identifier)

MemoryContext
__wrap_AllocSetContextCreateInternal(MemoryContext parent, const char *name,
									 Size min_size, Size first_block, Size max_block)
{
	return __real_AllocSetContextCreateInternal(parent, name, 0, BLOCK_SIZE,
												BLOCK_SIZE);
}
