/*
 * group.c
 *	  GROUP BY, DISTINCT and aggregates.
 *
 * A group is there where one of its rows is.  Input and output rows both start with the
 * keys, and with the columns that a primary key among those determines.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "base/budget.h"
#include "base/lists.h"
#include "lineage/group.h"
#include "lineage/listed.h"
#include "lineage/pipeline.h"
#include "lineage/spelling.h"
#include "lineage/total.h"

typedef struct Tally
{
	const CqaAggregate *aggregate;
	CqaAdder *adder; /* NULL if it is listed */
	int argument;	 /* its position, or -1 */
} Tally;

typedef struct Bucket
{
	CqaSpellings spellings;
	CqaTotal totals[FLEXIBLE_ARRAY_MEMBER];
} Bucket;

typedef struct Grouping
{
	CqaEngine *engine;
	int nkeys;
	int ncopied; /* with the determined columns */
	Tally *tallies;
	int ntallies;

	MemoryContext scaffold; /* of the next four, which the output does not need */
	CqaGrouper *grouper;
	Bucket **groups;
	Size capacity;
	CqaArena buckets;

	CqaRows *output; /* a row for each group */
} Grouping;

static Bucket *
group_for(Grouping *grouping, uint32 number, const CqaRow *row)
{
	CqaRows *output = grouping->output;
	MemoryContext previous;
	Bucket *group;

	if (number < output->count)
		return grouping->groups[number];
	previous = MemoryContextSwitchTo(grouping->scaffold);
	group =
		cqa_arena_alloc(&grouping->buckets, offsetof(Bucket, totals) +
												grouping->ntallies * sizeof(CqaTotal));
	CQA_RESERVE(grouping->groups, grouping->capacity, output->count + 1);
	MemoryContextSwitchTo(previous);
	group->spellings = (CqaSpellings){cqa_rows_add_under(output, CQA_FALSE)};
	for (int i = 0; i < grouping->ncopied; i++)
		cqa_set_cell(output, group->spellings.row, i,
					 cqa_copy_cell(output->types[i], row->cells[i]));
	for (int t = 0; t < grouping->ntallies; t++)
	{
		if (grouping->tallies[t].adder != NULL)
			group->totals[t] = cqa_empty_total(grouping->tallies[t].adder);
	}
	return grouping->groups[number] = group;
}

static void
take_rows(CqaRow **rows, int count, void *argument)
{
	Grouping *grouping = argument;
	uint32 numbers[CQA_BATCH_ROWS];

	cqa_group_rows(grouping->grouper, rows, count, numbers);
	for (int r = 0; r < count; r++)
	{
		Bucket *group = group_for(grouping, numbers[r], rows[r]);

		cqa_add_spelling(&group->spellings, grouping->output, grouping->nkeys, rows[r]);
		for (int t = 0; t < grouping->ntallies; t++)
		{
			const Tally *tally = &grouping->tallies[t];

			if (tally->adder != NULL && !tally->aggregate->distinct)
				cqa_add_to_total(grouping->engine, tally->adder, &group->totals[t],
								 rows[r]->cond,
								 tally->argument >= 0 ? rows[r]->cells[tally->argument]
													  : cqa_known(0));
		}
	}
}

/* Without GROUP BY there is one group for each instance, even if it has no rows. */
static void
add_empty_groups(Grouping *grouping, const CqaDomain *domain)
{
	CqaRow *row = palloc0(cqa_row_size(Max(grouping->ncopied, 1)));

	for (Size i = 0; i < (domain != NULL ? domain->count : 1); i++)
	{
		uint32 number;

		row->cond = domain != NULL ? domain->rows[i]->cond : CQA_TRUE;
		row->cells[0] = cqa_known(Int32GetDatum((int32) i));
		cqa_group_rows(grouping->grouper, &row, 1, &number);
		cqa_add_spelling(&group_for(grouping, number, row)->spellings, grouping->output,
						 grouping->nkeys, row);
	}
}

/* Each distinct value is one term, which counts where any of its rows is there. */
static void
add_distinct_values(Grouping *grouping, int t, CqaRows *input)
{
	const Tally *tally = &grouping->tallies[t];
	CqaRows *known = cqa_ground(grouping->engine, input,
								list_make1_int(tally->argument), CQA_GROUND_ALWAYS);
	CqaPartitions values = cqa_partition(
		known,
		list_append_unique_int(cqa_first_positions(grouping->nkeys), tally->argument),
		false);
	const CqaAdder *adder = tally->adder;
	CqaPieces equal = {0};

	for (uint32 v = 0; v < values.count; v++)
	{
		CqaRow **rows = values.rows + values.first[v];
		uint32 number;

		CQA_TICK(v);
		equal.count = 0;
		for (Size r = 0; r < cqa_partition_size(&values, v); r++)
			cqa_pieces_add(
				&equal, rows[r]->cond,
				rows[adder->ties_in != NULL ? r : 0]->cells[tally->argument]);
		cqa_keep_one_spelling(grouping->engine, adder->ties_in,
							  known->types[tally->argument], &equal);
		cqa_group_rows(grouping->grouper, rows, 1, &number);
		for (Size i = 0; i < equal.count; i++)
			cqa_add_to_total(grouping->engine, adder,
							 &grouping->groups[number]->totals[t], equal.pieces[i].cond,
							 equal.pieces[i].cell);
	}
}

static void
add_listed(Grouping *grouping, const CqaOperator *op, int t, const CqaRows *input)
{
	CqaRows *output = grouping->output;
	uint32 *numbers = cqa_alloc(input->count, sizeof(uint32));
	CqaPartitions groups;
	CqaCell *cells;

	cqa_group_table(grouping->grouper, input, numbers);
	groups = cqa_partition_by(input, numbers, (uint32) output->count);
	cells = cqa_list_call(grouping->engine, op, grouping->tallies[t].aggregate, input,
						  &groups);
	for (Size g = 0; g < output->count; g++)
		cqa_set_cell(output, output->rows[g], grouping->ncopied + t, cells[g]);
}

static bool
is_same_count(const CqaTotal *a, const CqaTotal *b)
{
	if (a->base.datum != b->base.datum || a->terms.count != b->terms.count)
		return false;
	for (Size i = 0; i < a->terms.count; i++)
	{
		if (a->terms.pieces[i].cond != b->terms.pieces[i].cond)
			return false;
	}
	return true;
}

/* Counts of the same rows share a cell, so that avg(a) - avg(b) has one divisor. */
static void
finish_totals(const Grouping *grouping, Bucket *group)
{
	CqaRow *row = group->spellings.row;

	for (int t = 0; t < grouping->ntallies; t++)
	{
		const Tally *tally = &grouping->tallies[t];
		CqaTotal total = group->totals[t];
		int same = tally->aggregate->kind == CQA_COUNT ? 0 : t;

		if (tally->adder == NULL)
			continue;
		while (same < t && (grouping->tallies[same].aggregate->kind != CQA_COUNT ||
							!is_same_count(&group->totals[same], &total)))
			same++;
		cqa_set_cell(grouping->output, row, grouping->ncopied + t,
					 same < t ? row->cells[grouping->ncopied + same]
							  : cqa_total_cell(grouping->engine, tally->adder, &total));
	}
}

/* Sets up the tallies and the output.  Returns the columns of the input. */
static List *
begin_grouping(Grouping *grouping, const CqaOperator *op, List *keys)
{
	List *inputs = list_concat_unique(
		list_copy(keys), cqa_columns_of(grouping->engine,
										bms_intersect(op->needed, op->left->provided)));
	List *outputs = list_copy(inputs);
	MemoryContext previous;
	ListCell *cell;

	grouping->nkeys = list_length(keys);
	grouping->ncopied = list_length(inputs);
	grouping->tallies = palloc(list_length(op->aggregates) * sizeof(Tally));
	foreach(cell, op->aggregates)
	{
		const CqaAggregate *aggregate = lfirst(cell);
		List *positions;

		if (!bms_is_member(aggregate->column->varno, op->needed))
			continue;
		positions = cqa_add_to_select_list(&inputs, aggregate->arguments);
		grouping->tallies[grouping->ntallies++] = (Tally){
			aggregate,
			aggregate->kind != CQA_LISTED ? cqa_adder(grouping->engine, op, aggregate)
										  : NULL,
			positions != NIL ? linitial_int(positions) : -1};
		outputs = lappend(outputs, aggregate->column);
	}
	grouping->output = cqa_rows_create(outputs);
	grouping->scaffold = AllocSetContextCreate(CurrentMemoryContext, "cqa groups",
											   ALLOCSET_DEFAULT_SIZES);
	previous = MemoryContextSwitchTo(grouping->scaffold);
	grouping->grouper = cqa_grouper_create(grouping->output->types,
										   cqa_first_positions(grouping->nkeys), false);
	MemoryContextSwitchTo(previous);
	return inputs;
}

CqaRows *
cqa_group(CqaEngine *engine, const CqaOperator *op, CqaPipeline input,
		  CqaDomain *domain)
{
	Grouping grouping = {engine};
	List *keys = list_concat_unique(
		domain != NULL ? list_make1(cqa_instance_column(domain)) : NIL, op->keys);
	List *columns = begin_grouping(&grouping, op, keys);
	bool keeps_rows = cqa_pipeline_varies(engine, input, domain, keys);
	CqaRows *rows = NULL;

	for (int t = 0; t < grouping.ntallies; t++)
		keeps_rows |= grouping.tallies[t].adder == NULL ||
					  grouping.tallies[t].aggregate->distinct;
	if (op->keys == NIL)
		add_empty_groups(&grouping, domain);
	if (keeps_rows)
	{
		rows = cqa_ground(engine, cqa_pipeline_rows(engine, input, domain, columns),
						  cqa_first_positions(grouping.nkeys), CQA_GROUND_ALWAYS);
		cqa_feed_rows(rows, take_rows, &grouping);
	}
	else
		cqa_run_pipeline(engine, input, domain, columns, take_rows, &grouping);
	for (int t = 0; t < grouping.ntallies; t++)
	{
		if (grouping.tallies[t].adder == NULL)
			add_listed(&grouping, op, t, rows);
		else if (grouping.tallies[t].aggregate->distinct)
			add_distinct_values(&grouping, t, rows);
	}
	for (Size g = 0; g < grouping.output->count; g++)
	{
		CqaRow *row = grouping.output->rows[g];

		CQA_TICK(g);
		row->cond = row->maybe = row->loose =
			cqa_settle_spelling(engine, op, &grouping.groups[g]->spellings,
								grouping.output, grouping.nkeys);
		finish_totals(&grouping, grouping.groups[g]);
	}
	MemoryContextDelete(grouping.scaffold);
	return grouping.output;
}
