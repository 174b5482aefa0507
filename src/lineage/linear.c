/*
 * linear.c
 *	  A varying number as a quotient of sums, which the solver can bound and compare.
 *
 * A sum is linear in the conditions of its terms, and so is any number whose values can
 * be listed.  Linear numbers can be added and scaled, and one can be divided by
 * another.  CASE, abs and the sign of a divisor split a number into several forms.  The
 * arithmetic here is exact; it does not round a quotient as PostgreSQL does after some
 * 16 digits.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lineage/linear.h"
#include "lineage/outcomes.h"
#include "solve/circuit.h"

#define MAX_FORMS 64
#define MAX_LISTED_VALUES 4096

#define ONE cqa_number(1)

static CqaForm *
copy_form(const CqaForm *form)
{
	return memcpy(palloc(sizeof(CqaForm)), form, sizeof(CqaForm));
}

static CqaSum *
times(CqaEngine *engine, CqaNumber factor, CqaSum *sum)
{
	return cqa_number_compare(factor, ONE) == 0
			   ? sum
			   : cqa_sum_combine(engine->circuit, factor, sum, cqa_number(0), sum);
}

CqaSum *
cqa_dividend(CqaEngine *engine, const CqaForm *form)
{
	return form->is_constant
			   ? cqa_sum(engine->circuit, &(CqaTerm){CQA_TRUE, form->constant}, 1)
			   : form->dividend;
}

static CqaForm *
constant_form(CqaDecimal decimal)
{
	int sign = cqa_number_sign(decimal.digits);
	CqaForm form = {
		CQA_TRUE,		NULL,	   cqa_power_of_ten(decimal.scale), NULL, true,
		decimal.digits, sign >= 0, sign > 0 ? CQA_TRUE : CQA_FALSE};

	return copy_form(&form);
}

/* The form times numerator / denominator; the latter is positive. */
static CqaForm *
scaled(CqaEngine *engine, const CqaForm *form, CqaNumber numerator,
	   CqaNumber denominator)
{
	CqaForm *result = copy_form(form);

	result->scale = cqa_number_multiply(form->scale, denominator);
	if (form->is_constant)
		result->constant = cqa_number_multiply(form->constant, numerator);
	else
		result->dividend = times(engine, numerator, form->dividend);
	result->never_negative &= cqa_number_sign(numerator) > 0;
	return result;
}

static CqaForm *
negated(CqaEngine *engine, const CqaForm *form)
{
	return scaled(engine, form, cqa_number(-1), ONE);
}

/* NULL if the result has no form; likewise below. */
static CqaForm *
added(CqaEngine *engine, const CqaForm *a, const CqaForm *b)
{
	bool same_scale = cqa_number_compare(a->scale, b->scale) == 0;
	CqaNumber a_factor = same_scale ? ONE : b->scale;
	CqaNumber b_factor = same_scale ? ONE : a->scale;
	CqaForm *result;

	if (a->is_constant && !b->is_constant)
		return added(engine, b, a);
	if (b->is_constant && cqa_number_sign(b->constant) == 0)
		return copy_form(a);
	if (a->divisor != b->divisor && !b->is_constant)
		return NULL;
	result = copy_form(a);
	result->scale = cqa_number_multiply(a->scale, a_factor);
	if (a->is_constant)
		result->constant = cqa_number_add(cqa_number_multiply(a_factor, a->constant),
										  cqa_number_multiply(b_factor, b->constant));
	else if (a->divisor != b->divisor)
		result->dividend =
			cqa_sum_combine(engine->circuit, a_factor, a->dividend,
							cqa_number_multiply(b_factor, b->constant), a->divisor);
	else
		result->dividend = cqa_sum_combine(engine->circuit, a_factor, a->dividend,
										   b_factor, cqa_dividend(engine, b));
	result->never_negative &= b->never_negative && a->divisor == b->divisor;
	if (result->never_negative)
		result->positive = cqa_or(engine->circuit, a->positive, b->positive);
	return result;
}

static CqaForm *
multiplied(CqaEngine *engine, const CqaForm *a, const CqaForm *b)
{
	if (!a->is_constant && !b->is_constant)
		return NULL;
	return b->is_constant ? scaled(engine, a, b->constant, b->scale)
						  : scaled(engine, b, a->constant, a->scale);
}

/* For a positive b. */
static CqaForm *
divided(CqaEngine *engine, const CqaForm *a, const CqaForm *b)
{
	CqaForm *result;

	if (b->is_constant)
		return scaled(engine, a, b->scale, b->constant);
	if (a->divisor != b->divisor && !a->is_constant)
		return NULL;
	result = scaled(engine, a, b->scale, ONE);
	result->dividend = a->divisor != b->divisor
						   ? times(engine, result->constant, b->divisor)
						   : cqa_dividend(engine, result);
	result->divisor = b->dividend;
	result->is_constant = false;
	return result;
}

static CqaCond
is_positive(CqaEngine *engine, const CqaForm *form)
{
	CqaCond positive =
		form->never_negative
			? form->positive
			: cqa_sum_is_positive(engine->circuit, cqa_dividend(engine, form));

	engine->thresholds += positive != CQA_TRUE && positive != CQA_FALSE;
	return positive;
}

static CqaCond
is_negative(CqaEngine *engine, const CqaForm *form)
{
	return form->never_negative ? CQA_FALSE
								: is_positive(engine, negated(engine, form));
}

/* Returns false if there is no form, or there are too many. */
static bool
add_form(List **forms, CqaForm *form, CqaCond guard)
{
	if (form == NULL)
		return false;
	form->guard = guard;
	if (guard != CQA_FALSE)
		*forms = lappend(*forms, form);
	return list_length(*forms) <= MAX_FORMS;
}

static bool
add_operation(CqaEngine *engine, CqaMeaning meaning, const CqaForm *a, const CqaForm *b,
			  List **forms)
{
	CqaCircuit *circuit = engine->circuit;
	CqaCond guard = cqa_and(circuit, a->guard, b->guard);
	CqaCond above;
	CqaCond below;

	if (guard == CQA_FALSE)
		return true;
	if (meaning == CQA_ADDS || meaning == CQA_SUBTRACTS)
		return add_form(forms,
						added(engine, a, meaning == CQA_ADDS ? b : negated(engine, b)),
						guard);
	if (meaning == CQA_MULTIPLIES)
		return add_form(forms, multiplied(engine, a, b), guard);
	above = cqa_and(circuit, guard, is_positive(engine, b));
	below = cqa_and(circuit, guard, is_negative(engine, b));
	return (above == CQA_FALSE || add_form(forms, divided(engine, a, b), above)) &&
		   (below == CQA_FALSE ||
			add_form(forms, divided(engine, negated(engine, a), negated(engine, b)),
					 below));
}

static bool
argument_forms(CqaEngine *engine, const CqaValue *call, int position, CqaCond given,
			   List **forms)
{
	return cqa_forms(engine, call->arguments[position],
					 call->function->argument_types[position], given, forms);
}

static bool
operation_forms(CqaEngine *engine, const CqaValue *call, CqaMeaning meaning,
				CqaCond given, List **forms)
{
	List *lefts;
	List *rights;
	ListCell *left;
	ListCell *right;

	*forms = NIL;
	if (!argument_forms(engine, call, 0, given, &lefts) ||
		!argument_forms(engine, call, 1, given, &rights))
		return false;
	foreach(left, lefts)
	{
		foreach(right, rights)
		{
			if (!add_operation(engine, meaning, lfirst(left), lfirst(right), forms))
				return false;
		}
	}
	return true;
}

bool
cqa_quotient_forms(CqaEngine *engine, const CqaValue *call, CqaCond given, List **forms)
{
	return operation_forms(engine, call, CQA_DIVIDES, given, forms);
}

static bool
call_forms(CqaEngine *engine, const CqaValue *call, CqaCond given, List **forms)
{
	CqaMeaning meaning = call->function->meaning;
	List *inner;
	ListCell *cell;

	if (meaning == CQA_ADDS || meaning == CQA_SUBTRACTS || meaning == CQA_MULTIPLIES ||
		meaning == CQA_DIVIDES)
		return operation_forms(engine, call, meaning, given, forms);
	if ((meaning != CQA_CONVERTS && meaning != CQA_NEGATES &&
		 meaning != CQA_TAKES_SIZE) ||
		!argument_forms(engine, call, 0, given, &inner))
		return false;
	foreach(cell, inner)
	{
		CqaForm *form = lfirst(cell);
		CqaCond flips = meaning == CQA_TAKES_SIZE ? is_negative(engine, form)
						: meaning == CQA_NEGATES  ? CQA_TRUE
												  : CQA_FALSE;

		if (!add_form(forms, copy_form(form),
					  cqa_and(engine->circuit, form->guard, cqa_not(flips))) ||
			(flips != CQA_FALSE &&
			 !add_form(forms, negated(engine, form),
					   cqa_and(engine->circuit, form->guard, flips))))
			return false;
	}
	return true;
}

/* NULL if a term is not finite. */
static CqaForm *
series_form(CqaEngine *engine, CqaSeries *series, const CqaType *type)
{
	CqaForm form = {CQA_TRUE};

	if (!cqa_weigh_series(engine, series, type))
		return NULL;
	form.dividend = series->sum;
	form.scale = cqa_power_of_ten(series->scale);
	form.never_negative = series->all_positive;
	form.positive = series->any;
	return copy_form(&form);
}

static bool
sum_forms(CqaEngine *engine, const CqaValue *value, List **forms)
{
	CqaForm *form = series_form(engine, value->series, value->type);
	CqaDecimal base = {cqa_number(0)};

	if (form == NULL ||
		(!value->base.isnull && !cqa_to_decimal(value->type, value->base.datum, &base)))
		return false;
	return add_form(forms, added(engine, form, constant_form(base)), CQA_TRUE);
}

/* The known pieces together are one sum; each of the others has forms of its own. */
static bool
choice_forms(CqaEngine *engine, const CqaPiece *pieces, Size count, const CqaType *type,
			 CqaCond given, List **forms)
{
	CqaPieces known = {0};
	ListCell *cell;

	for (Size i = 0; i < count; i++)
	{
		List *own = NIL;

		if (!pieces[i].cell.varies && !pieces[i].cell.isnull)
			cqa_pieces_add(&known, pieces[i].cond, pieces[i].cell);
		else if (!cqa_forms(engine, pieces[i].cell, type,
							cqa_and(engine->circuit, given, pieces[i].cond), &own))
			return false;
		foreach(cell, own)
		{
			if (!add_form(forms, copy_form(lfirst(cell)),
						  cqa_and(engine->circuit, pieces[i].cond,
								  ((CqaForm *) lfirst(cell))->guard)))
				return false;
		}
	}
	if (known.count == 1)
	{
		CqaDecimal decimal;

		return cqa_to_decimal(type, known.pieces[0].cell.datum, &decimal) &&
			   add_form(forms, constant_form(decimal), known.pieces[0].cond);
	}
	if (known.count > 1)
	{
		CqaSeries *series = cqa_series(engine, NULL, known.pieces, known.count);

		return add_form(forms, series_form(engine, series, type), series->any);
	}
	return true;
}

static bool
value_forms(CqaEngine *engine, CqaCell cell, CqaCond given, List **forms)
{
	const CqaValue *value = cqa_value_of(cell);
	CqaPieces outcomes = {0};

	if (value->kind == CQA_VALUE_SUM)
		return sum_forms(engine, value, forms);
	if (value->kind == CQA_VALUE_CHOICE)
		return choice_forms(engine, value->pieces, value->count, value->type, given,
							forms);
	if (value->kind == CQA_VALUE_CALL && value->function->meaning != CQA_OPAQUE &&
		call_forms(engine, value, given, forms))
		return true;
	*forms = NIL;

	/*
	 * Listing the values of a function of a large sum seldom succeeds, and takes long.
	 */
	if (value->kind == CQA_VALUE_CALL && value->function->meaning != CQA_OPAQUE &&
		value->size > MAX_FORMS)
		return false;
	return cqa_outcomes(engine, cell, given, MAX_LISTED_VALUES, &outcomes) &&
		   choice_forms(engine, outcomes.pieces, outcomes.count, value->type, given,
						forms);
}

bool
cqa_forms(CqaEngine *engine, CqaCell cell, const CqaType *type, CqaCond given,
		  List **forms)
{
	uint64 listings = engine->listings;
	MemoryContext previous;
	CqaDecimal decimal;
	CqaValue *value;
	bool found;

	check_stack_depth();
	*forms = NIL;
	if (!cqa_is_number_type(type->base))
		return false;
	if (!cell.varies)
		return cell.isnull || (cqa_to_decimal(type, cell.datum, &decimal) &&
							   add_form(forms, constant_form(decimal), CQA_TRUE));

	/* Forms are kept with the value, unless they hold only where "given" does. */
	value = cqa_value_of(cell);
	if (value->forms != NIL)
	{
		*forms = value->forms;
		return true;
	}
	previous = MemoryContextSwitchTo(GetMemoryChunkContext(value));
	found = value_forms(engine, cell, given, forms);
	MemoryContextSwitchTo(previous);
	if (found && engine->listings == listings)
		value->forms = *forms;
	return found;
}

/* Settles most comparisons of two sums without adding to the circuit. */
static bool
is_surely_less(CqaEngine *engine, const CqaForm *a, const CqaForm *b)
{
	CqaNumber unused;
	CqaNumber a_high = a->constant;
	CqaNumber b_low = b->constant;

	if (a->divisor != NULL || b->divisor != NULL)
		return false;
	if (!a->is_constant)
		cqa_sum_outer_bounds(engine->circuit, a->dividend, &unused, &a_high);
	if (!b->is_constant)
		cqa_sum_outer_bounds(engine->circuit, b->dividend, &b_low, &unused);
	return cqa_number_compare(cqa_number_multiply(a_high, b->scale),
							  cqa_number_multiply(b_low, a->scale)) < 0;
}

static CqaCond
exceeds_constant(CqaEngine *engine, const CqaForm *form, const CqaForm *constant,
				 bool or_equal)
{
	CqaCond exceeds =
		cqa_quotient_exceeds(engine->circuit, form->dividend, form->divisor,
							 cqa_number_multiply(constant->constant, form->scale),
							 constant->scale, or_equal);

	engine->thresholds += exceeds != CQA_TRUE && exceeds != CQA_FALSE;
	return exceeds;
}

static bool
form_less(CqaEngine *engine, const CqaForm *a, const CqaForm *b, bool or_equal,
		  CqaCond *less)
{
	CqaForm *difference;

	*less = is_surely_less(engine, a, b) ? CQA_TRUE : CQA_FALSE;
	if (*less == CQA_TRUE || is_surely_less(engine, b, a))
		return true;

	/* Zero is left to is_positive, which may need no threshold for it. */
	if (a->is_constant != b->is_constant &&
		cqa_number_sign((a->is_constant ? a : b)->constant) != 0)
	{
		*less = a->is_constant ? exceeds_constant(engine, b, a, or_equal)
							   : cqa_not(exceeds_constant(engine, a, b, !or_equal));
		return true;
	}
	difference = or_equal ? added(engine, a, negated(engine, b))
						  : added(engine, b, negated(engine, a));
	if (difference == NULL)
		return false;
	*less = or_equal ? cqa_not(is_positive(engine, difference))
					 : is_positive(engine, difference);
	return true;
}

bool
cqa_forms_less(CqaEngine *engine, List *a, List *b, bool or_equal, CqaCond *less)
{
	CqaCircuit *circuit = engine->circuit;
	ListCell *left;
	ListCell *right;

	*less = CQA_FALSE;
	foreach(left, a)
	{
		foreach(right, b)
		{
			CqaCond guard = cqa_and(circuit, ((CqaForm *) lfirst(left))->guard,
									((CqaForm *) lfirst(right))->guard);
			CqaCond own = CQA_FALSE;

			if (guard != CQA_FALSE &&
				!form_less(engine, lfirst(left), lfirst(right), or_equal, &own))
				return false;
			*less = cqa_or(circuit, *less, cqa_and(circuit, guard, own));
		}
	}
	return true;
}
