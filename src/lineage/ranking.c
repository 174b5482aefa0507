/*
 * ranking.c
 *	  Which rows of a partition sort before which.
 *
 * If the keys are known, sorting settles it.  If they vary, as totals do, each row has
 * a best and a worst value of the first key.  Sorted by the worst, the rows whose worst
 * beats a row's best are a prefix, and only those whose ranges overlap its own are
 * compared with it.
 *
 * A tie is settled by giving each of its rows a variable, a priority, and sorting by
 * that. With as many priorities as rows, every order can come about.  A LIMIT only asks
 * which rows come first, and two priorities can put any set first.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "base/budget.h"
#include "lineage/bounds.h"
#include "lineage/compare.h"
#include "lineage/outcomes.h"
#include "lineage/ranking.h"
#include "lineage/ties.h"
#include "solve/circuit.h"

/* The solver could not follow the orders of a larger tie. */
#define MAX_TIE 12

typedef struct CqaRanked
{
	CqaRow *row;
	Size arrival;
	CqaCell best; /* these two only if keys vary */
	CqaCell worst;
	Size tie_start; /* these three only if they do not */
	Size tie_end;
	int8 tie_matters; /* 0 until it is known, then 1 or -1 */
	uint32 priority;  /* a variable, if npriorities is not 0 */
	uint32 npriorities;
} CqaRanked;

CqaSorter *
cqa_sorter(const CqaRows *table, List *order)
{
	CqaSorter *sorter = palloc0(sizeof(CqaSorter));
	ListCell *cell;

	*sorter =
		(CqaSorter){table, list_length(order), palloc(list_length(order) * sizeof(int)),
					palloc(list_length(order) * sizeof(CqaOrdering *))};
	foreach(cell, order)
	{
		CqaSortKey *key = lfirst(cell);
		int position = linitial_int(cqa_positions_in(table, list_make1(key->column)));

		sorter->positions[foreach_current_index(cell)] = position;
		sorter->orderings[foreach_current_index(cell)] =
			cqa_ordering(table->types[position], key->sort_operator, key->nulls_first);
		sorter->varies |= bms_is_member(position, table->varying);
	}
	return sorter;
}

int
cqa_compare_rows(const CqaSorter *sorter, const CqaRow *a, const CqaRow *b)
{
	int order = 0;

	for (int k = 0; k < sorter->nkeys && order == 0; k++)
		order = cqa_compare_cells(sorter->orderings[k], a->cells[sorter->positions[k]],
								  b->cells[sorter->positions[k]]);
	return order;
}

static int
compare_known(const void *a, const void *b, void *sorter)
{
	const CqaRanked *x = a;
	const CqaRanked *y = b;
	int order = cqa_compare_rows(sorter, x->row, y->row);

	return order != 0 ? order : (x->arrival > y->arrival) - (x->arrival < y->arrival);
}

static int
compare_worst(const void *a, const void *b, void *ordering)
{
	return cqa_compare_cells(ordering, ((const CqaRanked *) a)->worst,
							 ((const CqaRanked *) b)->worst);
}

static CqaRanked *
as_ranked(CqaRow **rows, Size count)
{
	CqaRanked *ranked = cqa_alloc0(count, sizeof(CqaRanked));

	for (Size i = 0; i < count; i++)
		ranked[i] = (CqaRanked){rows[i], i};
	return ranked;
}

void
cqa_sort_rows(const CqaSorter *sorter, CqaRow **rows, Size count)
{
	CqaRanked *ranked;

	if (sorter->nkeys == 0)
		return;
	ranked = as_ranked(rows, count);
	qsort_interruptible(ranked, count, sizeof(CqaRanked), compare_known,
						unconstify(CqaSorter *, sorter));
	for (Size i = 0; i < count; i++)
		rows[i] = ranked[i].row;
	pfree(ranked);
}

static void
rank_known(CqaRanking *ranking, int64 horizon)
{
	CqaRanked *ranked = ranking->ranked;
	int64 sure = 0;
	Size end;

	qsort_interruptible(ranked, ranking->count, sizeof(CqaRanked), compare_known,
						unconstify(CqaSorter *, ranking->sorter));
	for (Size start = 0; start < ranking->count; start = end)
	{
		if (horizon >= 0 && sure >= horizon)
		{
			ranking->count = start;
			break;
		}
		for (end = start + 1; end < ranking->count &&
							  cqa_compare_rows(ranking->sorter, ranked[start].row,
											   ranked[end].row) == 0;)
			end++;
		for (Size i = start; i < end; i++)
		{
			ranked[i].tie_start = start;
			ranked[i].tie_end = end;
			sure += ranked[i].row->cond == CQA_TRUE;
		}
	}
}

static void
find_range(const CqaRanking *ranking, CqaRanked *item)
{
	CqaEngine *engine = ranking->engine;
	CqaOrdering *ordering = ranking->sorter->orderings[0];
	CqaCell key = item->row->cells[ranking->sorter->positions[0]];
	CqaBounds bounds = cqa_no_bounds(ordering);
	CqaCond given = item->row->cond;

	item->best = item->worst = key;
	if (!key.varies)
		return;
	cqa_widen_bounds(engine, &bounds, key, given, item->row->loose);
	item->best = bounds.low;
	item->worst = bounds.high;
	if (cqa_may_hold(engine,
					 cqa_and(engine->circuit, given, cqa_is_null(engine, key, given))))
		*(ordering->support.ssup_nulls_first ? &item->best : &item->worst) =
			CQA_NULL_CELL;
}

static void
rank_varying(CqaRanking *ranking, int64 horizon)
{
	CqaOrdering *ordering = ranking->sorter->orderings[0];
	CqaRanked *ranked = ranking->ranked;
	Size last = 0;
	Size kept = 0;
	CqaCell border;

	for (Size i = 0; i < ranking->count; i++)
	{
		cqa_budget_tick(1);
		find_range(ranking, &ranked[i]);
	}
	qsort_interruptible(ranked, ranking->count, sizeof(CqaRanked), compare_worst,
						ordering);
	for (int64 sure = 0;
		 last < ranking->count &&
		 (horizon < 0 || (sure += ranked[last].row->cond == CQA_TRUE) < horizon);)
		last++;
	if (last == ranking->count)
		return;

	/*
	 * A row beyond this border can precede only rows that are beyond the horizon too.
	 */
	border = ranked[last].worst;
	for (Size i = 0; i < ranking->count; i++)
	{
		if (cqa_compare_cells(ordering, ranked[i].best, border) <= 0)
			ranked[kept++] = ranked[i];
	}
	ranking->count = kept;
}

/* Is it a sort key whose equal values are the same? */
static bool
is_exact_key(const CqaSorter *sorter, int position)
{
	const CqaType *type = sorter->table->types[position];
	bool is_key = false;

	for (int k = 0; k < sorter->nkeys; k++)
		is_key |= sorter->positions[k] == position;
	return is_key && type->by_value && type->base != FLOAT4OID &&
		   type->base != FLOAT8OID;
}

static bool
differ_only_in_keys(const CqaSorter *sorter, CqaRow **rows, Size count)
{
	for (int i = 0; i < sorter->table->width; i++)
	{
		for (Size r = is_exact_key(sorter, i) ? count : 1; r < count; r++)
		{
			if (!cqa_same_cell(sorter->table->types[i], rows[0]->cells[i],
							   rows[r]->cells[i]))
				return false;
		}
	}
	return true;
}

CqaRanking
cqa_rank(CqaEngine *engine, const CqaOperator *op, const CqaSorter *sorter,
		 CqaRow **rows, Size count, int64 horizon)
{
	CqaRanking ranking = {engine,
						  op,
						  sorter,
						  count,
						  as_ranked(rows, count),
						  sorter->varies && differ_only_in_keys(sorter, rows, count)};

	if (sorter->varies)
		rank_varying(&ranking, horizon);
	else
		rank_known(&ranking, horizon);
	return ranking;
}

CqaRow *
cqa_ranked_row(const CqaRanking *ranking, Size index)
{
	return ranking->ranked[index].row;
}

static List *
add_rival(List *rivals, Size index, CqaCond before, CqaCond tied)
{
	CqaRival *rival;

	if (before == CQA_FALSE && tied == CQA_FALSE)
		return rivals;
	rival = palloc(sizeof(CqaRival));
	*rival = (CqaRival){index, before, tied};
	return lappend(rivals, rival);
}

/* The first key that does not tie decides. */
static List *
compare_with(const CqaRanking *ranking, List *rivals, Size other, const CqaRow *row)
{
	CqaCircuit *circuit = ranking->engine->circuit;
	const CqaSorter *sorter = ranking->sorter;
	const CqaRow *rival = ranking->ranked[other].row;
	CqaCond both = cqa_and(circuit, rival->cond, row->cond);
	CqaCond before = CQA_FALSE;
	CqaCond tied = both == CQA_FALSE ? CQA_FALSE : rival->cond;

	for (int k = 0; k < sorter->nkeys && tied != CQA_FALSE && rival != row; k++)
	{
		int position = sorter->positions[k];
		CqaCond key_before;
		CqaCond key_tied;

		cqa_order_of(
			ranking->engine, sorter->table->types[position], sorter->orderings[k],
			(CqaPiece){rival->cond, rival->cells[position]},
			(CqaPiece){row->cond, row->cells[position]}, &key_before, &key_tied);
		before = cqa_or(circuit, before, cqa_and(circuit, tied, key_before));
		tied = cqa_and(circuit, tied, key_tied);
	}
	return add_rival(rivals, other, before, tied);
}

static CqaPlace
varying_place(const CqaRanking *ranking, Size index)
{
	CqaOrdering *ordering = ranking->sorter->orderings[0];
	const CqaRanked *ranked = ranking->ranked;
	CqaPlace place = {0};

	for (Size after = index; place.before < after;)
	{
		Size middle = (place.before + after) / 2;

		if (cqa_compare_cells(ordering, ranked[middle].worst, ranked[index].best) < 0)
			place.before = middle + 1;
		else
			after = middle;
	}
	place.through = place.before;
	for (Size other = place.before; other < ranking->count; other++)
	{
		CHECK_FOR_INTERRUPTS();
		if (other == index ||
			cqa_compare_cells(ordering, ranked[other].best, ranked[index].worst) <= 0)
			place.rivals =
				compare_with(ranking, place.rivals, other, ranked[index].row);
	}
	cqa_budget_tick(list_length(place.rivals));
	return place;
}

/* It does not if the rows look alike, or if no repair has two of them. */
static bool
tie_matters(CqaRanking *ranking, Size start, Size end)
{
	CqaCircuit *circuit = ranking->engine->circuit;
	CqaRanked *first = &ranking->ranked[start];
	CqaCond one = CQA_FALSE;
	CqaCond two = CQA_FALSE;
	bool differ = false;

	if (first->tie_matters != 0)
		return first->tie_matters > 0;
	for (Size i = start + 1; i < end && !differ; i++)
		differ =
			!cqa_same_cells(ranking->sorter->table, first->row, ranking->ranked[i].row);
	for (Size i = start; i < end && differ && two != CQA_TRUE; i++)
	{
		two = cqa_or(circuit, two, cqa_and(circuit, one, ranking->ranked[i].row->cond));
		one = cqa_or(circuit, one, ranking->ranked[i].row->cond);
	}
	first->tie_matters = cqa_may_hold(ranking->engine, two) ? 1 : -1;
	return first->tie_matters > 0;
}

/* The rivals that can tie with a row, itself included. */
static List *
possible_ties(const CqaRanking *ranking, Size index, List *rivals)
{
	CqaEngine *engine = ranking->engine;
	List *ties = NIL;
	ListCell *cell;

	foreach(cell, rivals)
	{
		CqaRival *rival = lfirst(cell);

		if (rival->index == index ||
			cqa_may_hold(engine, cqa_and(engine->circuit, rival->tied,
										 ranking->ranked[index].row->cond)))
			ties = lappend(ties, rival);
	}
	return ties;
}

static CqaRanked *
with_priority(CqaRanking *ranking, Size index)
{
	CqaRanked *item = &ranking->ranked[index];
	Size size = item->tie_end - item->tie_start;

	if (item->npriorities != 0)
		return item;
	if (ranking->sorter->varies)
		size = list_length(
			possible_ties(ranking, index, varying_place(ranking, index).rivals));
	if (size > MAX_TIE)
		cqa_refuse_tie(ranking->op);
	item->npriorities = ranking->op->kind == CQA_LIMIT ? 2 : Max(size, 2);
	item->priority = cqa_add_tie(ranking->engine, ranking->op, item->npriorities);
	return item;
}

/* Of equal priorities, the lower index comes first. */
static CqaCond
wins_tie(CqaRanking *ranking, Size winner, Size loser)
{
	CqaCircuit *circuit = ranking->engine->circuit;
	const CqaRanked *a = with_priority(ranking, Min(winner, loser));
	const CqaRanked *b = with_priority(ranking, Max(winner, loser));
	CqaCond at_most = CQA_FALSE;
	CqaCond first = CQA_FALSE;

	for (uint32 p = 0; p < b->npriorities; p++)
	{
		if (p < a->npriorities)
			at_most = cqa_or(circuit, at_most, cqa_choice(circuit, a->priority, p));
		first = cqa_or(circuit, first,
					   cqa_and(circuit, at_most, cqa_choice(circuit, b->priority, p)));
	}
	return winner < loser ? first : cqa_not(first);
}

static CqaPlace
settled(CqaRanking *ranking, Size index, CqaPlace place)
{
	CqaCircuit *circuit = ranking->engine->circuit;
	List *ties;
	ListCell *cell;

	if (!ranking->sorter->varies && !tie_matters(ranking, place.before, place.through))
		return (CqaPlace){index, index + 1};
	for (; place.through > place.before; place.through--)
		place.rivals = add_rival(place.rivals, place.through - 1, CQA_FALSE,
								 ranking->ranked[place.through - 1].row->cond);
	ties = ranking->ties_look_alike ? NIL : possible_ties(ranking, index, place.rivals);
	foreach(cell, place.rivals)
	{
		CqaRival *rival = lfirst(cell);

		if (rival->index == index)
			continue;
		if (ranking->ties_look_alike && rival->index < index)
			rival->before = cqa_or(circuit, rival->before, rival->tied);
		else if (list_member_ptr(ties, rival))
			rival->before = cqa_or(
				circuit, rival->before,
				cqa_and(circuit, rival->tied, wins_tie(ranking, rival->index, index)));
		rival->tied = CQA_FALSE;
	}
	return place;
}

CqaPlace
cqa_place(CqaRanking *ranking, Size index, bool settle_ties)
{
	const CqaRanked *item = &ranking->ranked[index];
	CqaPlace place = ranking->sorter->varies
						 ? varying_place(ranking, index)
						 : (CqaPlace){item->tie_start, item->tie_end};

	if (settle_ties && !ranking->sorter->varies &&
		item->tie_end - item->tie_start > MAX_TIE &&
		tie_matters(ranking, item->tie_start, item->tie_end))
		cqa_refuse_tie(ranking->op);
	return settle_ties ? settled(ranking, index, place) : place;
}
