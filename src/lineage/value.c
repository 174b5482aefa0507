/*
 * value.c
 *	  Cells that vary from one repair to another.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "base/budget.h"
#include "base/equality.h"
#include "lineage/value.h"
#include "solve/circuit.h"
#include "solve/search.h"

#define MAX_SIZE ((Size) 1 << 40)
#define SHORT_RUN 64

static CqaValue *
make_value(CqaValueKind kind, const CqaType *type)
{
	CqaValue *value = palloc0(sizeof(CqaValue));

	value->kind = kind;
	value->type = type;
	value->is_total = value->all_known = true;
	return value;
}

static CqaCell
as_cell(CqaValue *value)
{
	return (CqaCell){PointerGetDatum(value), .varies = true};
}

static void
note_part(CqaValue *value, CqaCell part)
{
	if (!part.varies)
		return;
	value->size = Min(value->size + cqa_value_of(part)->size, MAX_SIZE);
	value->is_total &= cqa_value_of(part)->is_total;
	value->has_tie |= value->kind == CQA_VALUE_CHOICE && cqa_value_of(part)->has_tie;
	value->all_known = false;
}

static CqaValue *
value_of_pieces(CqaValueKind kind, const CqaType *type, const CqaPieces *list)
{
	CqaValue *value = make_value(kind, type);

	value->pieces = list->pieces;
	value->size = value->count = list->count;
	for (Size i = 0; i < list->count; i++)
		note_part(value, list->pieces[i].cell);
	return value;
}

/* An order that brings the same cells together. */
static int
compare_bytes(const void *a, const void *b, void *argument)
{
	const CqaType *type = argument;
	CqaCell x = ((const CqaPiece *) a)->cell;
	CqaCell y = ((const CqaPiece *) b)->cell;
	Size x_size;
	Size y_size;

	if (x.isnull || y.isnull)
		return x.isnull - y.isnull;
	if (x.varies != y.varies)
		return x.varies - y.varies;
	if (x.varies || type->by_value)
		return (x.datum > y.datum) - (x.datum < y.datum);
	x_size = datumGetSize(x.datum, false, type->length);
	y_size = datumGetSize(y.datum, false, type->length);
	if (x_size != y_size)
		return x_size < y_size ? -1 : 1;
	return memcmp(DatumGetPointer(x.datum), DatumGetPointer(y.datum), x_size);
}

void
cqa_merge_neighbours(CqaEngine *engine, const CqaType *type, CqaPieces *list)
{
	Size kept = 0;

	for (Size start = 0, end; start < list->count; start = end)
	{
		CqaConds conds = {0};
		CqaCell cell = list->pieces[start].cell;

		for (end = start;
			 end < list->count && cqa_same_cell(type, cell, list->pieces[end].cell);
			 end++)
			cqa_conds_add(&conds, list->pieces[end].cond);
		list->pieces[kept++] = (CqaPiece){cqa_conds_any(engine, &conds), cell};
	}
	list->count = kept;
}

void
cqa_merge_pieces(CqaEngine *engine, const CqaType *type, CqaPieces *list)
{
	if (list->count < 2)
		return;
	qsort_interruptible(list->pieces, list->count, sizeof(CqaPiece), compare_bytes,
						unconstify(CqaType *, type));
	cqa_merge_neighbours(engine, type, list);
}

CqaCell
cqa_choice_cell(CqaEngine *engine, const CqaType *type, CqaPieces *list, bool is_total)
{
	CqaValue *value;

	cqa_merge_pieces(engine, type, list);
	if (list->count <= 1)
		return list->count == 1 ? list->pieces[0].cell : CQA_NULL_CELL;
	value = value_of_pieces(CQA_VALUE_CHOICE, type, list);
	value->is_total &= is_total;
	return as_cell(value);
}

CqaCell
cqa_mark_tie(CqaCell cell)
{
	if (cell.varies)
		cqa_value_of(cell)->has_tie = true;
	return cell;
}

CqaCell
cqa_sum_cell(const CqaType *type, FmgrInfo *plus, CqaCell base, CqaSeries *series)
{
	CqaValue *value;

	if (series == NULL)
		return base;
	value = make_value(CQA_VALUE_SUM, type);
	value->plus = plus;
	value->base = base;
	value->series = series;
	value->size = series->size;
	return as_cell(value);
}

static int
compare_in_order(const void *a, const void *b, void *ordering)
{
	const CqaPiece *x = *(CqaPiece *const *) a;
	const CqaPiece *y = *(CqaPiece *const *) b;
	int order = cqa_compare_cells(ordering, x->cell, y->cell);

	return order != 0 ? order : (x > y) - (x < y);
}

/* Pieces that are equal keep their order. */
static void
sort_pieces(CqaPiece *pieces, Size count, CqaOrdering *ordering)
{
	CqaPiece *copy = cqa_alloc(count, sizeof(CqaPiece));
	CqaPiece **sorted = cqa_alloc(count, sizeof(CqaPiece *));

	memcpy(copy, pieces, count * sizeof(CqaPiece));
	for (Size i = 0; i < count; i++)
		sorted[i] = &copy[i];
	qsort_interruptible(sorted, count, sizeof(CqaPiece *), compare_in_order, ordering);
	for (Size i = 0; i < count; i++)
		pieces[i] = *sorted[i];
	pfree(sorted);
	pfree(copy);
}

CqaCell
cqa_extreme_cell(const CqaType *type, CqaOrdering *ordering, CqaPieces *list)
{
	CqaValue *value = value_of_pieces(CQA_VALUE_EXTREME, type, list);

	value->ordering = ordering;
	if (value->count == 0)
		return CQA_NULL_CELL;
	if (value->all_known)
	{
		/* Nothing after a piece that always counts can be the first. */
		sort_pieces(value->pieces, value->count, ordering);
		for (value->count = 1; value->count < list->count &&
							   value->pieces[value->count - 1].cond != CQA_TRUE;)
			value->count++;
		value->size = value->count;
	}
	return value->count == 1 && value->pieces[0].cond == CQA_TRUE
			   ? value->pieces[0].cell
			   : as_cell(value);
}

CqaCell
cqa_call_cell(CqaFunction *function, CqaCell *arguments)
{
	CqaValue *value = make_value(CQA_VALUE_CALL, function->type);

	value->function = function;
	value->arguments = arguments;
	for (int i = 0; i < function->narguments; i++)
	{
		note_part(value, arguments[i]);
		value->has_many_repairs |=
			arguments[i].varies && cqa_value_of(arguments[i])->has_many_repairs;
	}
	value->is_total &=
		function->meaning != CQA_OPAQUE && function->meaning != CQA_IS_MONOTONE;
	return as_cell(value);
}

/* That "earlier" holds, or that one of a range of the pieces counts. */
static CqaCond
any_of_range(CqaEngine *engine, const CqaValue *value, CqaCond earlier, Size start,
			 Size end)
{
	CqaConds conds = {0};

	cqa_conds_add(&conds, earlier);
	for (Size i = start; i < end; i++)
		cqa_conds_add(&conds, value->pieces[i].cond);
	cqa_budget_tick(conds.count);
	return cqa_conds_any(engine, &conds);
}

/*
 * The length of the shortest run of first pieces of which one plainly counts, or one
 * more than their number.  A few pieces often cover a whole block.
 */
static Size
shortest_sure_run(CqaEngine *engine, const CqaValue *value)
{
	Size unsure = 0;
	Size sure = value->count + 1;

	while (unsure + 1 < sure)
	{
		Size count = sure > value->count ? Min(2 * unsure + 1, value->count)
										 : (unsure + sure) / 2;

		if (any_of_range(engine, value, CQA_FALSE, 0, count) == CQA_TRUE)
			sure = count;
		else
			unsure = count;
	}
	return sure;
}

/*
 * A long run extends a shorter one, as in a Fenwick tree, so that all the runs together
 * have n log n inputs and not n * n.
 */
CqaCond
cqa_any_of_first(CqaEngine *engine, CqaValue *value, Size count)
{
	Size start = count > SHORT_RUN ? count & (count - 1) : 0;

	if (value->prefixes == NULL)
	{
		Size sure = shortest_sure_run(engine, value);
		MemoryContext previous = MemoryContextSwitchTo(GetMemoryChunkContext(value));

		value->prefixes = cqa_alloc0(value->count + 1, sizeof(CqaCond));
		MemoryContextSwitchTo(previous);
		for (; sure <= value->count; sure++)
			value->prefixes[sure] = CQA_TRUE;
	}
	if (count > 0 && value->prefixes[count] == CQA_FALSE)
		value->prefixes[count] = any_of_range(
			engine, value, cqa_any_of_first(engine, value, start), start, count);
	return value->prefixes[count];
}

bool
cqa_is_listable(CqaCell cell)
{
	return !cell.varies || cqa_value_of(cell)->size < (Size) cqa_listing_limit;
}

bool
cqa_is_total(CqaCell cell)
{
	return !cell.varies || cqa_value_of(cell)->is_total;
}

bool
cqa_is_decimal_sum(const CqaValue *value)
{
	return value->kind == CQA_VALUE_SUM &&
		   (value->type->base == NUMERICOID || value->type->base == INT8OID);
}

CqaCell
cqa_plus_series(const CqaValue *sum, CqaNumber digits)
{
	Datum terms = cqa_from_decimal(sum->type, (CqaDecimal){digits, sum->series->scale});

	return cqa_known(
		sum->base.isnull ? terms : FunctionCall2(sum->plus, sum->base.datum, terms));
}

CqaPieces
cqa_scales_of(CqaEngine *engine, const CqaValue *sum)
{
	const CqaType *type = cqa_type_of(cqa_make_integer(0));
	CqaPieces terms = {0};
	CqaCond greater = CQA_FALSE;
	CqaDecimal decimal;

	if (!sum->base.isnull)
	{
		/* NaN and infinity have one spelling. */
		if (!cqa_to_decimal(sum->type, sum->base.datum, &decimal))
			return terms;
		cqa_pieces_add(&terms, CQA_TRUE, cqa_known(Int32GetDatum(decimal.scale)));
	}
	for (const CqaSeries *series = sum->series; series != NULL;
		 series = series->earlier)
	{
		for (Size i = 0; i < series->count; i++)
		{
			CQA_TICK(i);
			if (cqa_to_decimal(sum->type, series->terms[i].cell.datum, &decimal))
				cqa_pieces_add(&terms, series->terms[i].cond,
							   cqa_known(Int32GetDatum(decimal.scale)));
		}
	}
	cqa_merge_pieces(engine, type, &terms);

	/* Merging has put them in ascending order. */
	for (Size i = terms.count; i > 0; i--)
	{
		CqaCond own = terms.pieces[i - 1].cond;

		terms.pieces[i - 1].cond = cqa_and(engine->circuit, own, cqa_not(greater));
		greater = cqa_or(engine->circuit, greater, own);
	}
	return terms;
}

static CqaCell
sum_in(CqaEngine *engine, const CqaValue *value, const CqaRepair *repair)
{
	CqaCell sum = value->base;
	bool is_own = false;

	/* With several scales, the spelling depends on which terms count. */
	if (cqa_is_decimal_sum(value) && value->series->has_one_scale)
		return cqa_holds(engine->circuit, value->series->any, repair)
				   ? cqa_plus_series(
						 value, cqa_sum_in(engine->circuit, value->series->sum, repair))
				   : sum;
	for (const CqaSeries *series = value->series; series != NULL;
		 series = series->earlier)
	{
		for (Size i = 0; i < series->count; i++)
		{
			Datum before = sum.datum;

			CQA_TICK(i);
			if (!cqa_holds(engine->circuit, series->terms[i].cond, repair))
				continue;
			if (sum.isnull)
			{
				sum = series->terms[i].cell;
				continue;
			}
			sum.datum = FunctionCall2(value->plus, before, series->terms[i].cell.datum);
			if (is_own)
				pfree(DatumGetPointer(before));
			is_own = !value->type->by_value;
		}
	}
	return sum;
}

static CqaCell
extreme_in(CqaEngine *engine, const CqaValue *value, const CqaRepair *repair)
{
	CqaCell first = CQA_NULL_CELL;

	for (Size i = 0; i < value->count && (first.isnull || !value->all_known); i++)
	{
		CqaCell cell;

		if (!cqa_holds(engine->circuit, value->pieces[i].cond, repair))
			continue;
		cell = cqa_cell_in(engine, value->pieces[i].cell, repair);
		if (first.isnull || cqa_compare_cells(value->ordering, cell, first) < 0)
			first = cell;
	}
	return first;
}

CqaCell
cqa_cell_in(CqaEngine *engine, CqaCell cell, const CqaRepair *repair)
{
	const CqaValue *value;
	CqaCell *arguments;

	if (!cell.varies)
		return cell;
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	value = cqa_value_of(cell);
	switch (value->kind)
	{
		case CQA_VALUE_CHOICE:
			for (Size i = 0; i < value->count; i++)
			{
				if (cqa_holds(engine->circuit, value->pieces[i].cond, repair))
					return cqa_cell_in(engine, value->pieces[i].cell, repair);
			}
			return CQA_NULL_CELL;
		case CQA_VALUE_SUM:
			return sum_in(engine, value, repair);
		case CQA_VALUE_EXTREME:
			return extreme_in(engine, value, repair);
		case CQA_VALUE_CALL:
			arguments = palloc(value->function->narguments * sizeof(CqaCell));
			for (int i = 0; i < value->function->narguments; i++)
				arguments[i] = cqa_cell_in(engine, value->arguments[i], repair);
			return cqa_call_function(value->function, arguments);
	}
	pg_unreachable();
}

void
cqa_add_leaves(CqaCell cell, CqaConds *leaves)
{
	const CqaValue *value;

	if (!cell.varies)
		return;
	check_stack_depth();
	cqa_budget_tick(0);
	value = cqa_value_of(cell);
	for (Size i = 0; i < value->count; i++)
	{
		cqa_conds_add(leaves, value->pieces[i].cond);
		cqa_add_leaves(value->pieces[i].cell, leaves);
	}
	for (const CqaSeries *series = value->series; series != NULL;
		 series = series->earlier)
	{
		for (Size i = 0; i < series->count; i++)
			cqa_conds_add(leaves, series->terms[i].cond);
	}
	for (int i = 0; value->function != NULL && i < value->function->narguments; i++)
		cqa_add_leaves(value->arguments[i], leaves);
}
