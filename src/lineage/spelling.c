/*
 * spelling.c
 *	  Values that are equal and yet look different, as 1.0 and 1.00 do.
 *
 * A group takes its key from any of its rows, as the order of PostgreSQL's plan has it,
 * and min, max and DISTINCT in an aggregate keep any of some equal values.  That is a
 * tie, and it shows if the result is then cast to text, say.
 */
#include "postgres.h"

#include "lineage/spelling.h"
#include "lineage/ties.h"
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

/*
 * Narrows the conditions that each spelling is there to those that it wins.  Returns
 * the condition that any is there.
 */
static CqaCond
pick_winners(CqaEngine *engine, const CqaOperator *op, CqaConds *present)
{
	CqaCircuit *circuit = engine->circuit;
	uint32 tie = cqa_add_tie(engine, op, (uint32) present->count);
	CqaCond *chosen = palloc(present->count * sizeof(CqaCond));
	CqaCond earlier = CQA_FALSE;
	CqaCond is_chosen;

	for (uint32 way = 0; way < present->count; way++)
		chosen[way] =
			cqa_and(circuit, present->conds[way], cqa_choice(circuit, tie, way));
	is_chosen = cqa_any(circuit, chosen, present->count);

	/* If the repair lacks the spelling that the tie names, its first one wins. */
	for (uint32 way = 0; way < present->count; way++)
	{
		CqaCond is_there = present->conds[way];

		present->conds[way] = cqa_or(
			circuit, chosen[way],
			cqa_and(circuit, is_there, cqa_not(cqa_or(circuit, is_chosen, earlier))));
		earlier = cqa_or(circuit, earlier, is_there);
	}
	return earlier;
}

CqaCond
cqa_settle_spelling(CqaEngine *engine, const CqaOperator *op, CqaSpellings *spellings,
					CqaRows *output, int ncells)
{
	CqaConds ways = {0};
	CqaPieces *pieces;
	CqaCond any;
	Size way = 0;

	if (spellings->next == NULL)
		return is_present(engine, spellings);
	for (CqaSpellings *one = spellings; one != NULL; one = one->next)
		cqa_conds_add(&ways, is_present(engine, one));
	any = pick_winners(engine, op, &ways);
	pieces = palloc0(ncells * sizeof(CqaPieces));
	for (CqaSpellings *one = spellings; one != NULL && way < ways.count;
		 one = one->next, way++)
	{
		for (int i = 0; i < ncells; i++)
			cqa_pieces_add(&pieces[i], ways.conds[way], one->row->cells[i]);
	}
	for (int i = 0; i < ncells; i++)
		cqa_set_cell(output, spellings->row, i,
					 cqa_choice_cell(engine, output->types[i], &pieces[i], false));
	return any;
}

void
cqa_keep_one_spelling(CqaEngine *engine, const CqaOperator *op, const CqaType *type,
					  CqaPieces *equal)
{
	CqaConds ways = {0};

	cqa_merge_pieces(engine, type, equal);
	if (equal->count < 2)
		return;
	for (Size i = 0; i < equal->count; i++)
		cqa_conds_add(&ways, equal->pieces[i].cond);
	(void) pick_winners(engine, op, &ways);
	for (Size i = 0; i < ways.count; i++)
		equal->pieces[i].cond = ways.conds[i];
}
