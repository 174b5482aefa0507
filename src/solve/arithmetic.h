/*
 * arithmetic.h
 *	  Scores for the inner loops of this folder.
 *
 * A score rates a set of repairs.  A search finds one of three kinds, and the same
 * algorithms do for all, with two operations:
 *
 *				   the score is		 both: independent sets	  either: disjoint sets
 *	  maximising   the best sum		 a + b					  max(a, b)
 *	  counting	   the set's size	 a * b					  a + b
 *	  listing	   all its sums		 each a + each b		  a and b united
 *
 * CQA_NO_SCORE rates the empty set.  A large count and a list are varlenas of their own
 * kinds, not numerics; see count.c and lists.c.  Both operations may return an operand.
 */
#ifndef CQA_ARITHMETIC_H
#define CQA_ARITHMETIC_H

#include "base/budget.h"
#include "solve/number.h"

#define CQA_NO_SCORE ((CqaScore){PG_INT64_MIN})

typedef CqaNumber CqaScore;

typedef enum CqaScoring
{
	CQA_MAXIMISING,
	CQA_COUNTING,
	CQA_LISTING
} CqaScoring;

typedef struct CqaArithmetic
{
	CqaScoring scoring;
	int precision; /* the digits kept of a count */
	bool rounded;  /* has a count lost digits? */
	Size limit;	   /* the longest list */
} CqaArithmetic;

/* count.c */
#define CQA_LEAST_PRECISION 6

extern CqaScore cqa_count_of(CqaArithmetic *arithmetic, uint64 value);
extern CqaScore cqa_count_add(CqaArithmetic *arithmetic, CqaScore a, CqaScore b);
extern CqaScore cqa_count_multiply(CqaArithmetic *arithmetic, CqaScore a, CqaScore b);

/* Multiplies a count that nothing else refers to, in place. */
extern void cqa_count_scale(CqaArithmetic *arithmetic, CqaScore *count, uint64 factor);

/* Rounds part / whole, or returns false if lost digits leave the result in doubt. */
extern bool cqa_count_divide(const CqaArithmetic *arithmetic, CqaScore part,
							 CqaScore whole, double *quotient);

/* lists.c */
extern CqaScore cqa_list_of(CqaNumber value);
extern CqaScore cqa_list_add(const CqaArithmetic *arithmetic, CqaScore a, CqaScore b);
extern CqaScore cqa_list_unite(const CqaArithmetic *arithmetic, CqaScore a, CqaScore b);

/* The length is 0 for a list that has passed the limit.  Values ascend. */
extern Size cqa_list_length(CqaScore list);
extern CqaNumber cqa_list_value(CqaScore list, Size i);

static inline bool
cqa_is_maximising(const CqaArithmetic *arithmetic)
{
	return arithmetic->scoring == CQA_MAXIMISING;
}

static inline bool
cqa_is_counting(const CqaArithmetic *arithmetic)
{
	return arithmetic->scoring == CQA_COUNTING;
}

static inline bool
cqa_is_overlong(const CqaArithmetic *arithmetic, CqaScore score)
{
	return arithmetic->scoring == CQA_LISTING && cqa_list_length(score) == 0;
}

/* The score of one repair that has this sum. */
static inline CqaScore
cqa_score_of(const CqaArithmetic *arithmetic, CqaNumber sum)
{
	if (cqa_is_maximising(arithmetic))
		return sum;
	return cqa_is_counting(arithmetic) ? CQA_SMALL(1) : cqa_list_of(sum);
}

static inline bool
cqa_has_score(CqaScore score)
{
	return score.word != PG_INT64_MIN;
}

/* The score that cqa_both ignores. */
static inline CqaScore
cqa_neutral(const CqaArithmetic *arithmetic)
{
	return CQA_SMALL(cqa_is_counting(arithmetic) ? 1 : 0);
}

/* When maximising: is a better than b? */
static inline bool
cqa_beats(CqaScore a, CqaScore b)
{
	return cqa_has_score(a) && (!cqa_has_score(b) || cqa_less(b, a));
}

static inline CqaScore
cqa_both(CqaArithmetic *arithmetic, CqaScore a, CqaScore b)
{
	if (!cqa_has_score(a) || !cqa_has_score(b))
		return CQA_NO_SCORE;
	if (cqa_is_maximising(arithmetic))
		return cqa_plus(a, b);
	return cqa_is_counting(arithmetic) ? cqa_count_multiply(arithmetic, a, b)
									   : cqa_list_add(arithmetic, a, b);
}

static inline CqaScore
cqa_either(CqaArithmetic *arithmetic, CqaScore a, CqaScore b)
{
	if (!cqa_has_score(a) || !cqa_has_score(b))
		return cqa_has_score(a) ? a : b;
	if (cqa_is_maximising(arithmetic))
		return cqa_less(a, b) ? b : a;
	return cqa_is_counting(arithmetic) ? cqa_count_add(arithmetic, a, b)
									   : cqa_list_unite(arithmetic, a, b);
}

#endif
