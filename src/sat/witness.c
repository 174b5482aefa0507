/*
 * witness.c
 *	  Has PostgreSQL run the plain join, and files its rows under their answers.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "base/equality.h"
#include "base/lists.h"
#include "query/join.h"
#include "sat/witness.h"
#include "scan/access.h"
#include "scan/traced.h"

typedef struct Collector
{
	CqaWitnesses *witnesses;
	List *answer_positions;
	List *traces; /* of the atoms whose rows may be in conflict */
} Collector;

/* A dictionary for each column of the answers, those of spellings last. */
CqaWitnesses *
cqa_witnesses_create(CqaConflicts *conflicts, List *dicts)
{
	CqaWitnesses *witnesses = palloc0(sizeof(CqaWitnesses));
	ListCell *cell;

	witnesses->conflicts = conflicts;
	foreach(cell, dicts)
	{
		if (cqa_is_spelling(lfirst(cell)))
			witnesses->spellings = lappend(witnesses->spellings, lfirst(cell));
	}
	witnesses->answers =
		cqa_tuple_dict_create(list_difference_ptr(dicts, witnesses->spellings));
	witnesses->pool_size = CQA_CERTAIN_ANSWER + 1;
	CQA_RESERVE(witnesses->latest, witnesses->latest_capacity, 1);
	return witnesses;
}

/* Gathers the witness's conflicting rows.  Returns -1 if two are of one block. */
static int
gather_rows(const Collector *collector, int batch_row, uint32 *rows)
{
	const CqaConflictRow *conflict_rows = collector->witnesses->conflicts->rows;
	int count = 0;
	ListCell *cell;

	foreach(cell, collector->traces)
	{
		uint32 row = ((CqaTrace *) lfirst(cell))->rows[batch_row];
		int i = 0;

		if (row == 0)
			continue;
		while (i < count && conflict_rows[rows[i]].block != conflict_rows[row].block)
			i++;
		if (i == count)
			rows[count++] = row;
		else if (rows[i] != row)
			return -1;
	}
	return count;
}

static void
add_witness(const Collector *collector, int batch_row, uint32 *latest)
{
	CqaWitnesses *witnesses = collector->witnesses;
	uint32 *witness;
	int count;

	CQA_RESERVE(witnesses->pool, witnesses->pool_capacity,
				witnesses->pool_size + CQA_WITNESS_ROWS +
					list_length(collector->traces));
	witness = witnesses->pool + witnesses->pool_size;
	count = gather_rows(collector, batch_row, witness + CQA_WITNESS_ROWS);
	if (count == 0)
		*latest = CQA_CERTAIN_ANSWER;
	if (count <= 0)
		return;
	witness[CQA_WITNESS_NEXT] = *latest;
	witness[CQA_WITNESS_SIZE] = count;

	/* Joins with clean rows tend to give the same witness many times running. */
	if (*latest != CQA_NOT_AN_ANSWER &&
		memcmp(witnesses->pool + *latest + CQA_WITNESS_SIZE, witness + CQA_WITNESS_SIZE,
			   (1 + count) * sizeof(uint32)) == 0)
		return;
	*latest = (uint32) witnesses->pool_size;
	witnesses->pool_size += CQA_WITNESS_ROWS + count;
}

/* Could more witnesses change the result? */
static bool
is_open(const CqaWitnesses *witnesses)
{
	if (cqa_lost_patience(witnesses))
		return false;
	return witnesses->answers->width > 0 ||
		   (witnesses->latest[0] != CQA_CERTAIN_ANSWER &&
			(witnesses->latest[0] == CQA_NOT_AN_ANSWER || !witnesses->one_is_enough));
}

/* An answer is spelled as in the last of its witnesses that was filed. */
static void
note_spellings(const Collector *collector, const CqaBatch *batch,
			   const CqaSelection *filed, const uint32 *answers)
{
	CqaWitnesses *witnesses = collector->witnesses;
	Size count = list_length(witnesses->spellings);
	uint32 ids[CQA_BATCH_ROWS];
	ListCell *cell;

	CQA_RESERVE(witnesses->spelled, witnesses->spelled_capacity,
				count * cqa_tuple_dict_limit(witnesses->answers));
	foreach(cell, witnesses->spellings)
	{
		int c = foreach_current_index(cell);

		cqa_dict_encode(lfirst(cell),
						&batch->columns[list_nth_int(collector->answer_positions,
													 witnesses->answers->width + c)],
						filed, true, ids);
		for (int i = 0; i < filed->count; i++)
			witnesses->spelled[answers[filed->rows[i]] * count + c] =
				ids[filed->rows[i]];
	}
}

static bool
file_witnesses(const CqaBatch *batch, void *argument)
{
	const Collector *collector = argument;
	CqaWitnesses *witnesses = collector->witnesses;
	uint32 answers[CQA_BATCH_ROWS];
	CqaSelection open;
	int filed = 0;
	ListCell *cell;

	witnesses->rows_joined += batch->nrows;
	cqa_select_all(&open, batch->nrows);
	cqa_tuple_dict_encode(witnesses->answers, batch->columns,
						  collector->answer_positions, &open, CQA_INSERT, answers);
	CQA_RESERVE(witnesses->latest, witnesses->latest_capacity,
				cqa_tuple_dict_limit(witnesses->answers));
	open.count = 0;
	for (int row = 0; row < batch->nrows; row++)
	{
		open.rows[open.count] = (uint16) row;
		open.count += witnesses->latest[answers[row]] != CQA_CERTAIN_ANSWER;
	}
	foreach(cell, collector->traces)
	{
		CqaTrace *trace = lfirst(cell);

		cqa_identify_rows(trace->reader, batch, trace->positions, &open, trace->rows,
						  NULL);
	}
	for (int i = 0; i < open.count; i++)
	{
		uint32 *latest = &witnesses->latest[answers[open.rows[i]]];
		uint32 before = *latest;

		if (before != CQA_CERTAIN_ANSWER)
			add_witness(collector, open.rows[i], latest);
		open.rows[filed] = open.rows[i];
		filed += *latest != before;
	}
	open.count = filed;
	note_spellings(collector, batch, &open, answers);
	return is_open(witnesses);
}

/* "outputs" holds a branch expression for each column of the answers. */
void
cqa_collect_witnesses(CqaWitnesses *witnesses, const CqaPart *part, List *outputs)
{
	CqaConflicts *conflicts = witnesses->conflicts;
	Collector collector = {witnesses};
	List *select_list = NIL;
	CqaSelect *join;
	ListCell *cell;

	if (!is_open(witnesses))
		return;
	collector.answer_positions = cqa_add_to_select_list(&select_list, outputs);
	foreach(cell, part->atoms)
	{
		CqaAtom *atom = lfirst(cell);
		CqaBlockReader *reader = cqa_block_reader(conflicts, atom->relation);
		CqaTrace *trace;

		if (reader == NULL)
			continue;
		trace = palloc(sizeof(CqaTrace));
		trace->reader = reader;
		trace->positions = cqa_add_to_select_list(
			&select_list,
			(List *) cqa_branch_expr(
				atom,
				(Expr *) cqa_access_to(conflicts->accesses, atom->relation)->columns));
		collector.traces = lappend(collector.traces, trace);
	}
	cqa_budget_phase("collecting witnesses", "rows");
	join = cqa_semi_join_of(part, select_list);
	if (witnesses->patience.plan_for_few)
		join->limit = cqa_make_bigint((int64) witnesses->patience.rows);
	cqa_stream_traced(cqa_stream, join, collector.traces, file_witnesses, &collector);
}
