/*
 * series.c
 *	  The terms of a sum that only some repairs have, and those terms as integers.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/cash.h"
#include "utils/fmgrprotos.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "lineage/series.h"
#include "solve/circuit.h"

CqaSeries *
cqa_series(CqaEngine *engine, CqaSeries *earlier, CqaPiece *terms, Size count)
{
	CqaSeries *series = palloc0(sizeof(CqaSeries));
	CqaConds conds = {0};

	*series = (CqaSeries){earlier, terms, count,
						  count + (earlier != NULL ? earlier->size : 0)};
	for (Size i = 0; i < count; i++)
		cqa_conds_add(&conds, terms[i].cond);
	if (earlier != NULL)
		cqa_conds_add(&conds, earlier->any);
	series->any = cqa_conds_any(engine, &conds);
	return series;
}

CqaNumber
cqa_power_of_ten(int exponent)
{
	CqaNumber power = cqa_number(1);

	for (; exponent >= 9; exponent -= 9)
		power = cqa_number_multiply(power, cqa_number(1000000000));
	for (; exponent > 0; exponent--)
		power = cqa_number_multiply(power, cqa_number(10));
	return power;
}

static bool
numeric_to_decimal(Datum datum, CqaDecimal *decimal)
{
	Numeric value = DatumGetNumeric(datum);

	if (numeric_is_nan(value) || numeric_is_inf(value))
		return false;
	decimal->scale =
		DatumGetInt32(DirectFunctionCall1(numeric_scale, NumericGetDatum(value)));
	if (decimal->scale > 0)
		value = numeric_mul_opt_error(
			value, cqa_number_to_numeric(cqa_power_of_ten(decimal->scale)), NULL);
	decimal->digits = cqa_number_from_numeric(value);
	return true;
}

/* As intervals are compared: a month has 30 days, and a day 24 hours. */
static bool
interval_to_decimal(const Interval *interval, CqaDecimal *decimal)
{
	int64 days = (int64) interval->month * DAYS_PER_MONTH + interval->day;

	decimal->digits =
		cqa_number_add(cqa_number_multiply(cqa_number(days), cqa_number(USECS_PER_DAY)),
					   cqa_number(interval->time));
	return DatumGetBool(
		DirectFunctionCall1(interval_finite, IntervalPGetDatum(interval)));
}

bool
cqa_to_decimal(const CqaType *type, Datum datum, CqaDecimal *decimal)
{
	decimal->scale = 0;
	switch (type->base)
	{
		case INT2OID:
			decimal->digits = cqa_number(DatumGetInt16(datum));
			return true;
		case INT4OID:
			decimal->digits = cqa_number(DatumGetInt32(datum));
			return true;
		case INT8OID:
		case CASHOID:
			decimal->digits = cqa_number(DatumGetInt64(datum));
			return true;
		case NUMERICOID:
			return numeric_to_decimal(datum, decimal);
		case FLOAT4OID:
			return numeric_to_decimal(
				DirectFunctionCall1(float8_numeric,
									Float8GetDatum(DatumGetFloat4(datum))),
				decimal);
		case FLOAT8OID:
			return numeric_to_decimal(DirectFunctionCall1(float8_numeric, datum),
									  decimal);
		case INTERVALOID:
			return interval_to_decimal(DatumGetIntervalP(datum), decimal);
		default:
			return false;
	}
}

bool
cqa_is_finite(const CqaType *type, CqaCell cell)
{
	CqaDecimal unused;

	return cell.isnull || cqa_to_decimal(type, cell.datum, &unused);
}

Datum
cqa_from_decimal(const CqaType *type, CqaDecimal decimal)
{
	Numeric digits =
		cqa_number_to_numeric(cqa_number_copy(decimal.digits, CurrentMemoryContext));

	Assert(type->base == NUMERICOID || (type->base == INT8OID && decimal.scale == 0));
	if (type->base == INT8OID)
		return DirectFunctionCall1(numeric_int8, NumericGetDatum(digits));
	return NumericGetDatum(
		decimal.scale > 0
			? numeric_mul_opt_error(digits, int64_div_fast_to_numeric(1, decimal.scale),
									NULL)
			: digits);
}

/* Its earlier series has been weighed. */
static void
weigh(CqaEngine *engine, CqaSeries *series, const CqaType *type)
{
	const CqaSeries *earlier = series->earlier;
	CqaDecimal *decimals = cqa_alloc(series->count, sizeof(CqaDecimal));
	CqaTerm *terms = cqa_alloc(series->count, sizeof(CqaTerm));

	series->weighed = true;
	if (earlier != NULL && earlier->sum == NULL)
		return;
	series->scale = earlier != NULL ? earlier->scale : 0;
	series->all_positive = earlier == NULL || earlier->all_positive;
	for (Size i = 0; i < series->count; i++)
	{
		CQA_TICK(i);
		if (!cqa_to_decimal(type, series->terms[i].cell.datum, &decimals[i]))
			return;
		series->scale = Max(series->scale, decimals[i].scale);
		series->all_positive &= cqa_number_sign(decimals[i].digits) > 0;
	}
	series->has_one_scale =
		earlier == NULL || (earlier->has_one_scale && earlier->scale == series->scale);
	for (Size i = 0; i < series->count; i++)
	{
		terms[i] = (CqaTerm){series->terms[i].cond, decimals[i].digits};
		if (decimals[i].scale == series->scale)
			continue;
		series->has_one_scale = false;
		terms[i].weight = cqa_number_multiply(
			decimals[i].digits, cqa_power_of_ten(series->scale - decimals[i].scale));
	}
	series->sum = cqa_sum(engine->circuit, terms, series->count);
	if (earlier != NULL)
		series->sum = cqa_sum_combine(engine->circuit, cqa_number(1), series->sum,
									  cqa_power_of_ten(series->scale - earlier->scale),
									  earlier->sum);
}

bool
cqa_weigh_series(CqaEngine *engine, CqaSeries *series, const CqaType *type)
{
	MemoryContext scratch;
	MemoryContext previous;
	List *pending = NIL;

	if (series->weighed)
		return series->sum != NULL;
	scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa weights",
									ALLOCSET_DEFAULT_SIZES);
	previous = MemoryContextSwitchTo(scratch);
	for (CqaSeries *part = series; part != NULL && !part->weighed; part = part->earlier)
		pending = lappend(pending, part);
	for (int i = list_length(pending) - 1; i >= 0; i--)
		weigh(engine, list_nth(pending, i), type);
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(scratch);
	return series->sum != NULL;
}
