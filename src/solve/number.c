/*
 * number.c
 *	  Integers of any size.
 *
 * A value that can be small always is, so a large number is never zero.
 */
#include "postgres.h"

#include "common/int.h"
#include "utils/builtins.h"

#include "base/compat.h"
#include "solve/number.h"

Size cqa_unticked_work = 0;

static int
compare_numerics(Numeric a, Numeric b)
{
	int order = DatumGetInt32(
		DirectFunctionCall2(numeric_cmp, NumericGetDatum(a), NumericGetDatum(b)));

	return (order > 0) - (order < 0);
}

/* The ends of the range of small numbers, which outlive every call. */
static Numeric
small_limit(int sign)
{
	static int64 storage[2][4];
	int64 *limit = storage[sign > 0];

	if (limit[0] == 0)
	{
		Numeric value = int64_to_numeric(sign * CQA_SMALL_LIMIT);

		Assert(VARSIZE(value) <= sizeof(storage[0]));
		memcpy(limit, value, VARSIZE(value));
		pfree(value);
	}
	return (Numeric) limit;
}

/* Takes over a numeric that was just made. */
static CqaNumber
adopt(Numeric value)
{
	int64 small;

	cqa_work(VARSIZE(value));
	if (compare_numerics(value, small_limit(1)) >= 0 ||
		compare_numerics(value, small_limit(-1)) <= 0)
		return cqa_large(value);
	small = DatumGetInt64(DirectFunctionCall1(numeric_int8, NumericGetDatum(value)));
	pfree(value);
	return CQA_SMALL(small);
}

static CqaNumber
apply(PGFunction operation, CqaNumber a, CqaNumber b)
{
	Numeric x = cqa_number_to_numeric(a);
	Numeric y = cqa_number_to_numeric(b);
	Datum result =
		DirectFunctionCall2(operation, NumericGetDatum(x), NumericGetDatum(y));

	if (cqa_is_small(a))
		pfree(x);
	if (cqa_is_small(b))
		pfree(y);
	return adopt(DatumGetNumeric(result));
}

CqaNumber
cqa_number(int64 value)
{
	return cqa_fits(value) ? CQA_SMALL(value) : cqa_large(int64_to_numeric(value));
}

/* Truncation makes a copy, and drops any zeros after the decimal point. */
CqaNumber
cqa_number_from_numeric(Numeric value)
{
	Assert(!numeric_is_nan(value) && !numeric_is_inf(value));
	return adopt(DatumGetNumeric(
		DirectFunctionCall2(numeric_trunc, NumericGetDatum(value), Int32GetDatum(0))));
}

Numeric
cqa_number_to_numeric(CqaNumber number)
{
	return cqa_is_small(number) ? int64_to_numeric(cqa_small_value(number))
								: cqa_large_value(number);
}

double
cqa_number_to_double(CqaNumber number)
{
	if (cqa_is_small(number))
		return (double) cqa_small_value(number);
	return DatumGetFloat8(DirectFunctionCall1(
		numeric_float8_no_overflow, PointerGetDatum(cqa_large_value(number))));
}

CqaNumber
cqa_number_copy(CqaNumber number, MemoryContext context)
{
	void *value;

	if (cqa_is_small(number))
		return number;
	value = cqa_large_value(number);
	return cqa_large(
		memcpy(MemoryContextAlloc(context, VARSIZE(value)), value, VARSIZE(value)));
}

void
cqa_number_free(CqaNumber number)
{
	if (!cqa_is_small(number))
		pfree(cqa_large_value(number));
}

CqaNumber
cqa_number_add(CqaNumber a, CqaNumber b)
{
	if (cqa_is_small(a) && cqa_is_small(b))
		return cqa_number(cqa_small_value(a) + cqa_small_value(b));
	return apply(numeric_add, a, b);
}

CqaNumber
cqa_number_subtract(CqaNumber a, CqaNumber b)
{
	if (cqa_is_small(a) && cqa_is_small(b))
		return cqa_number(cqa_small_value(a) - cqa_small_value(b));
	return apply(numeric_sub, a, b);
}

CqaNumber
cqa_number_multiply(CqaNumber a, CqaNumber b)
{
	int64 product;

	if (cqa_is_small(a) && cqa_is_small(b) &&
		!pg_mul_s64_overflow(cqa_small_value(a), cqa_small_value(b), &product))
		return cqa_number(product);
	return apply(numeric_mul, a, b);
}

CqaNumber
cqa_number_negate(CqaNumber a)
{
	return cqa_number_subtract(CQA_SMALL(0), a);
}

int
cqa_number_compare(CqaNumber a, CqaNumber b)
{
	if (cqa_is_small(a))
		return cqa_is_small(b) ? (a.word > b.word) - (a.word < b.word)
							   : -cqa_number_sign(b);
	if (cqa_is_small(b))
		return cqa_number_sign(a);
	return compare_numerics(cqa_large_value(a), cqa_large_value(b));
}

int
cqa_number_sign(CqaNumber a)
{
	if (cqa_is_small(a))
		return (a.word > 0) - (a.word < 0);
	return compare_numerics(cqa_large_value(a), small_limit(1)) >= 0 ? 1 : -1;
}
