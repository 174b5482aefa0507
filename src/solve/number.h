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

#endif
