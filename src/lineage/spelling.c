/*
 * spelling.c
 *	  Values that are equal and yet look different, as 1.0 and 1.00 do.
 *
 * A group takes its key from whichever of its rows PostgreSQL meets first.  That is a
 * tie, and it shows if the key is then cast to text, say.
 */
#include "postgres.h"

#include "lineage/spelling.h"
#include "lineage/ties.h"
#include "lineage/value.h"
#include "solve/circuit.h"

static bool
is_spelled_alike(const CqaRows *table, int ncells, const CqaRow *a, const CqaRow *b)
{
	for (int i = 0; i < ncells; i++)
	{
		if (!cqa_same_cell(table->types[i], a->cells[i], b->cells[i]))
			return false;
	}
	return true;
}

void
cqa_add_spelling(CqaSpellings *spellings, const CqaRows *table, int ncells,
				 const CqaRow *row)
{
	for (; !is_spelled_alike(table, ncells, spellings->row, row);
		 spellings = spellings->next)
	{
		if (spellings->next != NULL)
			continue;
		spellings->next = palloc0(sizeof(CqaSpellings));
		spellings->next->row = palloc(cqa_row_size(ncells));
		for (int i = 0; i < ncells; i++)
			spellings->next->row->cells[i] =
				cqa_copy_cell(table->types[i], row->cells[i]);
	}
	spellings->is_sure |= row->cond == CQA_TRUE;
	if (!spellings->is_sure)
		cqa_conds_add(&spellings->conds, row->cond);
}

static CqaCond
is_present(CqaEngine *engine, CqaSpellings *spelling)
{
	return spelling->is_sure ? CQA_TRUE : cqa_conds_any(engine, &spelling->conds);
}

CqaCond
cqa_settle_spelling(CqaEngine *engine, const CqaOperator *op, CqaSpellings *spellings,
					CqaRows *output, int ncells)
{
	CqaCircuit *circuit = engine->circuit;
	CqaConds present = {0};
	CqaConds chosen = {0};
	CqaCond earlier = CQA_FALSE;
	CqaCond is_chosen;
	CqaPieces *pieces;
	uint32 tie;
	uint32 way = 0;

	if (spellings->next == NULL)
		return is_present(engine, spellings);
	for (CqaSpellings *one = spellings; one != NULL; one = one->next)
		cqa_conds_add(&present, is_present(engine, one));
	tie = cqa_add_tie(engine, op, (uint32) present.count);
	for (uint32 i = 0; i < present.count; i++)
		cqa_conds_add(&chosen,
					  cqa_and(circuit, present.conds[i], cqa_choice(circuit, tie, i)));
	is_chosen = cqa_any(circuit, chosen.conds, chosen.count);

	/*
	 * If the repair lacks the spelling that the tie names, the first that it has wins.
	 */
	pieces = palloc0(ncells * sizeof(CqaPieces));
	for (CqaSpellings *one = spellings; one != NULL && way < chosen.count;
		 one = one->next, way++)
	{
		CqaCond wins = cqa_or(circuit, chosen.conds[way],
							  cqa_and(circuit, present.conds[way],
									  cqa_not(cqa_or(circuit, is_chosen, earlier))));

		earlier = cqa_or(circuit, earlier, present.conds[way]);
		for (int i = 0; i < ncells; i++)
			cqa_pieces_add(&pieces[i], wins, one->row->cells[i]);
	}
	for (int i = 0; i < ncells; i++)
		cqa_set_cell(output, spellings->row, i,
					 cqa_choice_cell(engine, output->types[i], &pieces[i], false));
	return earlier;
}
