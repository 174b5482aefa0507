/*
 * number.h
 *	  Integers of any size.
 *
 * A number that fits 62 bits is held in the word itself.  A larger one is a
 * numeric, allocated in the memory context that is current when it is made.
 */
#ifndef CQA_NUMBER_H
#define CQA_NUMBER_H

#include "utils/numeric.h"

#include "base/budget.h"

typedef struct CqaNumber
{
	int64 word;
} CqaNumber;

extern CqaNumber cqa_number(int64 value);

/* The numeric must be finite and have no fraction. */
extern CqaNumber cqa_number_from_numeric(Numeric value);
extern Numeric cqa_number_to_numeric(CqaNumber number);

extern CqaNumber cqa_number_add(CqaNumber a, CqaNumber b);
extern CqaNumber cqa_number_subtract(CqaNumber a, CqaNumber b);
extern CqaNumber cqa_number_multiply(CqaNumber a, CqaNumber b);
extern CqaNumber cqa_number_negate(CqaNumber a);

/* These return -1, 0 or 1. */
extern int cqa_number_compare(CqaNumber a, CqaNumber b);
extern int cqa_number_sign(CqaNumber a);

/* The nearest double, or an infinity. */
extern double cqa_number_to_double(CqaNumber number);

/* Copies a large number into the context, or frees one that nothing else refers to. */
extern CqaNumber cqa_number_copy(CqaNumber number, MemoryContext context);
extern void cqa_number_free(CqaNumber number);

/*
 * For the inner loops of this folder.  The word of a small number is twice its value.
 * The word of a large one is the address of a varlena, plus one.
 */
#define CQA_SMALL_LIMIT (INT64CONST(1) << 61)
#define CQA_SMALL(value) ((CqaNumber){2 * (int64) (value)})

extern Size cqa_unticked_work;

/* Accounts for simple steps, and ticks the budget when enough have gathered. */
static inline void
cqa_work(Size steps)
{
	cqa_unticked_work += steps;
	if (unlikely(cqa_unticked_work > 0x10000))
	{
		cqa_unticked_work = 0;
		cqa_budget_tick(0);
	}
}

static inline bool
cqa_is_small(CqaNumber number)
{
	return (number.word & 1) == 0;
}

static inline int64
cqa_small_value(CqaNumber number)
{
	Assert(cqa_is_small(number));
	return number.word >> 1;
}

static inline void *
cqa_large_value(CqaNumber number)
{
	Assert(!cqa_is_small(number));
	return (void *) (uintptr_t) (number.word - 1);
}

static inline CqaNumber
cqa_large(const void *varlena)
{
	return (CqaNumber){(int64) (uintptr_t) varlena + 1};
}

static inline bool
cqa_fits(int64 value)
{
	return value > -CQA_SMALL_LIMIT && value < CQA_SMALL_LIMIT;
}

static inline CqaNumber
cqa_plus(CqaNumber a, CqaNumber b)
{
	if (likely(((a.word | b.word) & 1) == 0 && cqa_fits((a.word + b.word) >> 1)))
		return (CqaNumber){a.word + b.word};
	return cqa_number_add(a, b);
}

static inline CqaNumber
cqa_minus(CqaNumber a, CqaNumber b)
{
	if (likely(((a.word | b.word) & 1) == 0 && cqa_fits((a.word - b.word) >> 1)))
		return (CqaNumber){a.word - b.word};
	return cqa_number_subtract(a, b);
}

static inline bool
cqa_less(CqaNumber a, CqaNumber b)
{
	if (likely(((a.word | b.word) & 1) == 0))
		return a.word < b.word;
	return cqa_number_compare(a, b) < 0;
}

/* Stores a number that was just made in place of one that nothing else refers to. */
static inline void
cqa_accumulate(CqaNumber *place, CqaNumber number)
{
	if (unlikely(!cqa_is_small(*place)))
		cqa_number_free(*place);
	*place = number;
}

/* Stores a copy in place of a number that the context owns. */
static inline void
cqa_replace(CqaNumber *place, CqaNumber number, MemoryContext context)
{
	cqa_accumulate(place,
				   cqa_is_small(number) ? number : cqa_number_copy(number, context));
}

/* The greatest common divisor of two values that are not negative. */
static inline int64
cqa_gcd(int64 a, int64 b)
{
	while (b != 0)
	{
		int64 rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

#endif
