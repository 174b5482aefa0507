/*
 * arrays.h
 *	  Memory for the data of a call, which counts against cqa.max_memory.
 *
 * These functions may be used only while a budget is open; see budget.h.
 */
#ifndef CQA_ARRAYS_H
#define CQA_ARRAYS_H

/* Arrays of any size in the current memory context, checked against the cap. */
extern void *cqa_alloc(Size count, Size size);
extern void *cqa_alloc0(Size count, Size size);

/* Raises 54000 for a count that outgrows its bits. */
extern void cqa_too_many_rows(void) pg_attribute_noreturn();

/* Grows an array until it holds "needed" elements; new ones are zero. */
extern void *cqa_grow(void *array, Size *capacity, Size needed, Size size);

#define CQA_RESERVE(array, capacity, needed)                                           \
	do                                                                                 \
	{                                                                                  \
		if (unlikely((Size) (needed) > (capacity)))                                    \
			(array) = cqa_grow(array, &(capacity), needed, sizeof(*(array)));          \
	} while (0)

/* Many small values that live as long as the memory context, without headers. */
typedef struct CqaArena
{
	char *next;
	Size left;
	Size chunk;
} CqaArena;

extern void *cqa_arena_alloc(CqaArena *arena, Size length);
extern void *cqa_arena_copy(CqaArena *arena, const void *bytes, Size length);

#endif
