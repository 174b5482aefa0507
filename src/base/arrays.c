/*
 * arrays.c
 *	  Large arrays and arenas, checked against the memory cap before they grow.
 */
#include "postgres.h"

#include <sys/mman.h>
#include <unistd.h>

#include "utils/memutils.h"

#include "base/arrays.h"
#include "base/budget.h"

#define HUGE_PAGE_SIZE ((Size) 2 * 1024 * 1024)
#define GROWTH_STEP ((Size) 1024 * 1024)

/* Small, since millions of groups may each have a list. */
#define FIRST_STEP 24

/* More than GetMemoryChunkSpace adds to what was asked for. */
#define CHUNK_OVERHEAD 256

/* Large arrays are read at random: huge pages spare faults and TLB misses. */
static void *
advise_huge_pages(void *array, Size bytes)
{
#ifdef MADV_HUGEPAGE
	/* Advice on a part would split the mapping, which realloc must then copy. */
	if (bytes >= HUGE_PAGE_SIZE)
	{
		Size before = (uintptr_t) array % (Size) sysconf(_SC_PAGESIZE);

		(void) madvise((char *) array - before, before + bytes, MADV_HUGEPAGE);
	}
#endif
	return array;
}

/* Small requests are left to the next tick, which is cheaper. */
static void
reserve(Size bytes)
{
	if (bytes > ALLOCSET_SEPARATE_THRESHOLD && bytes > cqa_budget_remaining())
		cqa_budget_exceeded();
}

void *
cqa_alloc(Size count, Size size)
{
	reserve(count * size);
	return advise_huge_pages(MemoryContextAllocHuge(CurrentMemoryContext, count * size),
							 count * size);
}

void *
cqa_alloc0(Size count, Size size)
{
	return memset(cqa_alloc(count, size), 0, count * size);
}

void
cqa_too_many_rows(void)
{
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("query reads too many rows for cqa to hold in memory"));
}

/*
 * The chunk grows by half, so that it is seldom copied.  It is zeroed and handed
 * out in smaller steps, so that the pages not yet needed stay untouched.
 */
void *
cqa_grow(void *array, Size *capacity, Size needed, Size size)
{
	Size count = Max(needed, *capacity + Min(*capacity, GROWTH_STEP / size) + 1 +
								 FIRST_STEP / size);
	Size room = array != NULL ? GetMemoryChunkSpace(array) : 0;

	/* Rows, blocks and values are numbered in 32 bits, with a few to spare. */
	if (needed > PG_UINT32_MAX - 16)
		cqa_too_many_rows();
	if (array == NULL)
		array = cqa_alloc(count, size);
	else if (count * size + CHUNK_OVERHEAD > room || room < HUGE_PAGE_SIZE)
	{
		Size bytes =
			count * size < HUGE_PAGE_SIZE ? count * size : count * size / 2 * 3;

		reserve(bytes - *capacity * size);
		array = advise_huge_pages(repalloc_huge(array, bytes), bytes);
	}
	memset((char *) array + *capacity * size, 0, (count - *capacity) * size);
	*capacity = count;
	return array;
}

/* Aligned for any type. */
void *
cqa_arena_alloc(CqaArena *arena, Size length)
{
	Size space = MAXALIGN(length);
	char *result;

	if (space > arena->left)
	{
		arena->chunk = Min(Max(arena->chunk * 2, 1024), 4 * HUGE_PAGE_SIZE);
		arena->left = Max(arena->chunk, space);
		arena->next = cqa_alloc(arena->left, 1);
	}
	result = arena->next;
	arena->next += space;
	arena->left -= space;
	return result;
}

void *
cqa_arena_copy(CqaArena *arena, const void *bytes, Size length)
{
	return memcpy(cqa_arena_alloc(arena, length), bytes, length);
}
