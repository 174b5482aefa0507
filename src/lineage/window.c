/*
 * window.c
 *	  Window functions.
 *
 * A rank counts the rows that come before a row, and a running sum adds them up, so
 * both are sums whose terms the rows of a partition share.  Any other function is
 * listed.
 */
#include "postgres.h"

#include "base/budget.h"
#include "lineage/listed.h"
#include "lineage/ranking.h"
#include "lineage/total.h"
#include "lineage/window.h"
#include "solve/circuit.h"

typedef struct Window
{
	CqaEngine *engine;
	const CqaOperator *op;
	const CqaAggregate *aggregate;
	CqaAdder *adder;
	CqaSorter *sorter;
	int argument; /* its position, or -1 */
	CqaRows *output;
} Window;

static void
add_row(const Window *window, CqaTotal *total, const CqaRow *row, CqaCond cond)
{
	cqa_add_to_total(window->engine, window->adder, total, cond,
					 window->argument >= 0 ? row->cells[window->argument]
										   : cqa_known(0));
}

static void
emit(const Window *window, const CqaRow *row, CqaCell result)
{
	CqaRows *output = window->output;

	cqa_set_cell(output, cqa_rows_add(output, row, output->width - 1),
				 output->width - 1, result);
}

static void
whole_partition(const Window *window, CqaRow **rows, Size count)
{
	CqaTotal total = cqa_empty_total(window->adder);
	CqaCell result;

	for (Size i = 0; i < count; i++)
		add_row(window, &total, rows[i], rows[i]->cond);
	result = cqa_total_cell(window->engine, window->adder, &total);
	for (Size i = 0; i < count; i++)
		emit(window, rows[i], result);
}

/* The total of the first rows, for each length. */
static CqaTotal *
running_totals(const Window *window, const CqaRanking *ranking)
{
	CqaTotal *totals = cqa_alloc(ranking->count + 1, sizeof(CqaTotal));

	totals[0] = cqa_empty_total(window->adder);

	/* A rank is one more than the number of rows before. */
	if (window->aggregate->kind == CQA_RANK ||
		window->aggregate->kind == CQA_ROW_NUMBER)
		cqa_add_to_total(window->engine, window->adder, &totals[0], CQA_TRUE,
						 cqa_known(0));
	for (Size i = 0; i < ranking->count; i++)
	{
		CqaRow *row = cqa_ranked_row(ranking, i);

		CQA_TICK(i);
		totals[i + 1] = totals[i];
		add_row(window, &totals[i + 1], row, row->cond);
		(void) cqa_total_cell(window->engine, window->adder, &totals[i + 1]);
	}
	return totals;
}

static void
running_partition(const Window *window, CqaRow **rows, Size count)
{
	CqaAggregateKind kind = window->aggregate->kind;
	bool is_rank = kind == CQA_RANK || kind == CQA_ROW_NUMBER;
	bool settle_ties = is_rank
						   ? kind == CQA_ROW_NUMBER
						   : (window->op->window->frameOptions & FRAMEOPTION_ROWS) != 0;
	CqaRanking ranking =
		cqa_rank(window->engine, window->op, window->sorter, rows, count, -1);
	CqaTotal *totals = running_totals(window, &ranking);
	ListCell *cell;

	for (Size i = 0; i < ranking.count; i++)
	{
		CqaPlace place = cqa_place(&ranking, i, settle_ties);
		CqaTotal total = totals[is_rank ? place.before : place.through];

		CQA_TICK(i);
		foreach(cell, place.rivals)
		{
			CqaRival *rival = lfirst(cell);

			add_row(window, &total, cqa_ranked_row(&ranking, rival->index),
					is_rank
						? rival->before
						: cqa_or(window->engine->circuit, rival->before, rival->tied));
		}
		list_free_deep(place.rivals);
		emit(window, cqa_ranked_row(&ranking, i),
			 cqa_total_cell(window->engine, window->adder, &total));
	}
	pfree(totals);
	pfree(ranking.ranked);
}

CqaRows *
cqa_window_rows(CqaEngine *engine, const CqaOperator *op, CqaRows *input, List *keys)
{
	const CqaAggregate *aggregate = linitial(op->aggregates);
	Window window = {engine, op, aggregate,
					 .output = cqa_rows_create(
						 lappend(list_copy(input->columns), aggregate->column))};
	int frame = op->window->frameOptions;
	bool is_whole = aggregate->kind != CQA_RANK && aggregate->kind != CQA_ROW_NUMBER &&
					((frame & FRAMEOPTION_END_UNBOUNDED_FOLLOWING) != 0 ||
					 (op->order == NIL && (frame & FRAMEOPTION_ROWS) == 0));
	List *positions = cqa_positions_in(input, keys);
	CqaPartitions partitions;
	ListCell *cell;

	cqa_budget_phase("computing a window function", "steps");
	input = cqa_ground(engine, input, positions, CQA_GROUND_ALWAYS);
	partitions = cqa_partition(input, positions, false);

	/*
	 * Rows that look alike keep their order, so all of a window's functions agree on
	 * it.
	 */
	foreach(cell, op->siblings)
	{
		int position = cqa_position_in(input, ((CqaAggregate *) lfirst(cell))->column);

		if (position >= 0)
			input->ignored = bms_add_member(input->ignored, position);
	}
	if (aggregate->kind == CQA_LISTED)
	{
		CqaCell *results = cqa_list_call(engine, op, aggregate, input, &partitions);

		for (Size i = 0; i < input->count; i++)
			emit(&window, partitions.rows[i], results[i]);
		return window.output;
	}
	window.adder = cqa_adder(engine, op, aggregate);
	window.sorter = cqa_sorter(input, op->order);
	window.argument = aggregate->arguments != NIL
						  ? cqa_position_in(input, linitial(aggregate->arguments))
						  : -1;
	for (uint32 p = 0; p < partitions.count; p++)
		(is_whole ? whole_partition
				  : running_partition)(&window, partitions.rows + partitions.first[p],
									   cqa_partition_size(&partitions, p));
	return window.output;
}
