/*
 * spelling.c
 *	  Values that are equal and yet look different, as 1.0 and 1.00 do.
 *
 * A group takes its key from any of its rows, as the order of PostgreSQL's plan has it,
 * and min, max and DISTINCT in an aggregate keep any of some equal values.  That is a
 * tie, and it shows if the result is then cast to text, say.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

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

/* Known terms come first, in order. */
static int
compare_terms(const void *a, const void *b, void *ordering)
{
	CqaCell x = ((const CqaPiece *) a)->cell;
	CqaCell y = ((const CqaPiece *) b)->cell;

	return x.varies || y.varies ? x.varies - y.varies
								: cqa_compare_cells(ordering, x, y);
}

void
cqa_settle_known_terms(CqaEngine *engine, const CqaOperator *op, const CqaType *type,
					   CqaOrdering *ordering, CqaPieces *terms)
{
	CqaPiece *pieces = terms->pieces;
	Size kept = 0;

	qsort_interruptible(pieces, terms->count, sizeof(CqaPiece), compare_terms,
						ordering);
	for (Size start = 0, end; start < terms->count; start = end)
	{
		CqaPieces equal = {pieces + start};

		for (end = start + 1;
			 end < terms->count && !pieces[end].cell.varies &&
			 compare_terms(&pieces[start], &pieces[end], ordering) == 0;)
			end++;
		equal.count = end - start;
		cqa_keep_one_spelling(engine, op, type, &equal);
		for (Size i = 0; i < equal.count; i++)
			pieces[kept++] = equal.pieces[i];
	}
	terms->count = kept;
}

/* The decimal places that a numeric cell has in every repair, or -1 if not known. */
static int
fixed_scale(CqaEngine *engine, const CqaType *type, CqaCell cell)
{
	CqaDecimal decimal;
	CqaPieces scales;

	if (type->base != NUMERICOID)
		return -1;
	if (!cell.varies)
		return cqa_to_decimal(type, cell.datum, &decimal) ? decimal.scale : -1;
	if (cqa_value_of(cell)->kind != CQA_VALUE_SUM)
		return -1;
	scales = cqa_scales_of(engine, cqa_value_of(cell));
	return scales.count == 1 ? DatumGetInt32(scales.pieces[0].cell.datum) : -1;
}

static bool
have_one_scale(CqaEngine *engine, const CqaType *type, const CqaPieces *terms)
{
	int scale = fixed_scale(engine, type, terms->pieces[0].cell);

	for (Size i = 1; i < terms->count && scale >= 0; i++)
	{
		if (fixed_scale(engine, type, terms->pieces[i].cell) != scale)
			return false;
	}
	return scale >= 0;
}

static void
add_terms_that(bool vary, const CqaPieces *terms, CqaPieces *list)
{
	for (Size i = 0; i < terms->count; i++)
	{
		if (terms->pieces[i].cell.varies == vary)
			cqa_pieces_add(list, terms->pieces[i].cond, terms->pieces[i].cell);
	}
}

/*
 * The first of equal terms wins.  So the tie puts a copy of one varying term before all
 * the others, or leaves the known ones in front.
 */
void
cqa_settle_varying_terms(CqaEngine *engine, const CqaOperator *op, const CqaType *type,
						 CqaPieces *terms)
{
	CqaPieces list = {0};
	uint32 tie;

	add_terms_that(true, terms, &list);
	if (list.count == 0 || terms->count < 2 || have_one_scale(engine, type, terms))
		return;
	tie = cqa_add_tie(engine, op, (uint32) list.count + 1);
	for (uint32 way = 0; way < list.count; way++)
		list.pieces[way].cond = cqa_and(engine->circuit, list.pieces[way].cond,
										cqa_choice(engine->circuit, tie, way));
	add_terms_that(false, terms, &list);
	add_terms_that(true, terms, &list);
	*terms = list;
}
