/*
 * series.h
 *	  The terms of a sum that only some repairs have, and those terms as integers.
 */
#ifndef CQA_SERIES_H
#define CQA_SERIES_H

#include "lineage/cell.h"
#include "lineage/engine.h"
#include "solve/cond.h"
#include "solve/number.h"

/* A cell, and the condition under which it counts. */
typedef struct CqaPiece
{
	CqaCond cond;
	CqaCell cell;
} CqaPiece;

/* A number with a decimal point: digits / 10^scale. */
typedef struct CqaDecimal
{
	CqaNumber digits;
	int scale;
} CqaDecimal;

/* The running sums of a window share their earlier terms. */
typedef struct CqaSeries
{
	struct CqaSeries *earlier;
	CqaPiece *terms; /* known and not NULL */
	Size count;
	Size size;	 /* the count with all earlier ones */
	CqaCond any; /* that some term counts, earlier ones included */

	/* cqa_weigh_series sets these. */
	bool weighed;
	CqaSum *sum; /* in units of 10^-scale; NULL if a term is infinite or not a number */
	int scale;
	bool all_positive;
	bool has_one_scale; /* all terms have "scale" decimal places */
} CqaSeries;

/* Takes over the terms. */
extern CqaSeries *cqa_series(CqaEngine *engine, CqaSeries *earlier, CqaPiece *terms,
							 Size count);

/* Returns whether it has a sum. */
extern bool cqa_weigh_series(CqaEngine *engine, CqaSeries *series, const CqaType *type);

/*
 * A float is taken to 15 digits, and an interval as microseconds.  False if it is not
 * finite.
 */
extern bool cqa_to_decimal(const CqaType *type, Datum datum, CqaDecimal *decimal);

/* Is a known number anything but NaN or an infinity? */
extern bool cqa_is_finite(const CqaType *type, CqaCell cell);

/* For bigint and numeric.  The result is in the current memory context. */
extern Datum cqa_from_decimal(const CqaType *type, CqaDecimal decimal);

extern CqaNumber cqa_power_of_ten(int exponent);

#endif
