/*
 * setop.c
 *	  EXCEPT and INTERSECT.
 *
 * With ALL, a row that the sides have l and r times is returned l - r or min(l, r)
 * times. Its nth copy is there where that number is at least n.
 */
#include "postgres.h"

#include "base/budget.h"
#include "lineage/setop.h"
#include "lineage/spelling.h"
#include "solve/circuit.h"

typedef struct Sides
{
	CqaConds left;
	CqaConds right;
} Sides;

/* The condition for each copy of the row. */
static CqaConds
copies_of(CqaEngine *engine, const CqaOperator *op, Sides *sides)
{
	CqaCircuit *circuit = engine->circuit;
	bool is_except = op->set_operation == SETOP_EXCEPT;
	CqaConds copies = {0};
	CqaSum *left;
	CqaSum *right;

	if (!op->all || sides->left.count == 1)
	{
		CqaCond in_right = cqa_conds_any(engine, &sides->right);

		cqa_conds_add(&copies, cqa_and(circuit, cqa_conds_any(engine, &sides->left),
									   is_except ? cqa_not(in_right) : in_right));
		return copies;
	}
	left = cqa_conds_count(engine, &sides->left);
	right = cqa_conds_count(engine, &sides->right);
	if (is_except)
		left = right =
			cqa_sum_combine(circuit, cqa_number(1), left, cqa_number(-1), right);
	for (int64 n = 0; n < (int64) sides->left.count; n++)
		cqa_conds_add(&copies,
					  cqa_and(circuit, cqa_sum_exceeds(circuit, left, cqa_number(n)),
							  cqa_sum_exceeds(circuit, right, cqa_number(n))));
	return copies;
}

CqaRows *
cqa_compare_sets(CqaEngine *engine, const CqaOperator *op, CqaRows *left,
				 CqaRows *right)
{
	List *positions = cqa_first_positions(left->width);
	CqaRows *output = cqa_rows_create(left->columns);
	CqaRows *values = cqa_rows_create(left->columns);
	CqaPartitions partitions;
	CqaSpellings *spellings;
	Sides *sides;
	CqaRows *both;

	cqa_budget_phase("comparing sets of rows", "rows");
	left = cqa_ground(engine, left, positions, CQA_GROUND_ALWAYS);
	both =
		cqa_concatenate(left, cqa_ground(engine, right, positions, CQA_GROUND_ALWAYS));
	partitions = cqa_partition(both, positions, false);
	spellings = cqa_alloc0(partitions.count, sizeof(CqaSpellings));
	sides = cqa_alloc0(partitions.count, sizeof(Sides));
	for (Size r = 0; r < both->count; r++)
	{
		uint32 p = partitions.of_row[r];

		CQA_TICK(r);
		if (spellings[p].row == NULL)
			spellings[p].row = cqa_rows_add(values, both->rows[r], values->width);
		cqa_add_spelling(&spellings[p], values, values->width, both->rows[r]);
		cqa_conds_add(r < left->count ? &sides[p].left : &sides[p].right,
					  both->rows[r]->cond);
	}
	for (uint32 p = 0; p < partitions.count && sides[p].left.count > 0; p++)
	{
		CqaConds copies = copies_of(engine, op, &sides[p]);
		CqaRow *row = spellings[p].row;

		CQA_TICK(p);
		(void) cqa_settle_spelling(engine, op, &spellings[p], values, values->width);
		for (Size n = 0; n < copies.count && copies.conds[n] != CQA_FALSE; n++)
		{
			row->cond = row->maybe = row->loose = copies.conds[n];
			cqa_rows_add(output, row, output->width);
		}
	}
	return output;
}
