/*
 * candidates.c
 *	  Rules out the values of a total that cannot be a certain answer.
 *
 * A certain answer is in every repair, so it is among those that a few repairs share.
 */
#include "postgres.h"

#include "base/budget.h"
#include "lineage/candidates.h"
#include "lineage/compare.h"
#include "lineage/outcomes.h"
#include "solve/search.h"

#define SAMPLES 3

/* A row for each value, at the positions, that all the sample repairs have. */
static CqaRows *
shared_values(CqaEngine *engine, const CqaRows *table, List *positions)
{
	int position = llast_int(positions);
	CqaRows *sampled = cqa_rows_create(table->columns);
	CqaRows *shared = cqa_rows_create(table->columns);
	Size ends[SAMPLES];
	CqaPartitions values;
	uint8 *samples_with;

	for (uint32 s = 0; s < SAMPLES; s++)
	{
		CqaRepair *repair = cqa_sample_repair(engine->circuit, s);

		for (Size r = 0; r < table->count; r++)
		{
			const CqaRow *row = table->rows[r];

			if (cqa_holds(engine->circuit, row->cond, repair))
				cqa_rows_add(sampled, row, table->width)->cells[position] =
					cqa_cell_in(engine, row->cells[position], repair);
		}
		ends[s] = sampled->count;
	}
	values = cqa_partition(sampled, positions, false);
	samples_with = cqa_alloc0(values.count, sizeof(uint8));
	for (Size r = 0, s = 0; r < sampled->count; r++)
	{
		uint8 *count = &samples_with[values.of_row[r]];

		while (r >= ends[s])
			s++;
		if (*count == s && ++*count == SAMPLES)
			cqa_rows_add(shared, sampled->rows[r], table->width);
	}
	return shared;
}

/*
 * Adds a copy of the row for each value that its cell can have among the candidates'.
 */
static void
add_outcomes(CqaEngine *engine, CqaRows *output, const CqaRow *row, int position,
			 CqaRow **candidates, Size ncandidates)
{
	CqaCell cell = row->cells[position];
	CqaPieces outcomes = {0};

	if (!cell.varies)
	{
		cqa_rows_add(output, row, output->width);
		return;
	}
	cqa_budget_tick(1);
	if (!cqa_outcomes(engine, cell, row->maybe, CQA_FEW_VALUES, &outcomes))
	{
		outcomes = (CqaPieces){0};
		for (Size c = 0; c < ncandidates; c++)
			cqa_pieces_add(&outcomes,
						   cqa_has_value(engine, output->types[position], cell,
										 candidates[c]->cells[position], row->maybe),
						   candidates[c]->cells[position]);
	}
	cqa_split_row(engine, output, row, position, outcomes.pieces, outcomes.count);
}

/* The cells at the positions in "known" are so already. */
static CqaRows *
ground_position(CqaEngine *engine, const CqaRows *table, List *known, int position)
{
	List *positions = lappend_int(list_copy(known), position);
	CqaRows *candidates = shared_values(engine, table, positions);
	CqaRows *both = cqa_concatenate(candidates, table);
	CqaPartitions partitions = cqa_partition(both, known, false);
	Size *ncandidates = cqa_alloc0(partitions.count, sizeof(Size));
	CqaRows *outcomes = cqa_rows_create(table->columns);
	CqaRows *output = cqa_rows_create(table->columns);

	/* The candidates come first, in the table and so in each partition. */
	for (Size r = 0; r < both->count; r++)
	{
		uint32 p = partitions.of_row[r];

		if (r < candidates->count)
			ncandidates[p]++;
		else if (ncandidates[p] > 0)
			add_outcomes(engine, outcomes, both->rows[r], position,
						 partitions.rows + partitions.first[p], ncandidates[p]);
	}
	both = cqa_concatenate(candidates, outcomes);
	partitions = cqa_partition(both, positions, false);
	for (Size r = candidates->count; r < both->count; r++)
	{
		if (partitions.of_row[r] < candidates->count)
			cqa_rows_add(output, both->rows[r], output->width);
	}
	return output;
}

CqaRows *
cqa_ground_if_certain(CqaEngine *engine, CqaRows *table, List *positions)
{
	List *known = NIL;
	ListCell *cell;

	foreach(cell, positions)
	{
		if (!bms_is_member(lfirst_int(cell), table->varying))
			known = lappend_int(known, lfirst_int(cell));
	}
	foreach(cell, list_difference_int(positions, known))
	{
		table = ground_position(engine, table, known, lfirst_int(cell));
		known = lappend_int(known, lfirst_int(cell));
	}
	return table;
}
