/*
 * padding.c
 *	  The rows that an outer join adds to the inner one.
 */
#include "postgres.h"

#include "base/budget.h"
#include "lineage/padding.h"
#include "solve/circuit.h"

void
cqa_pad_rows(CqaEngine *engine, CqaRows *joined, Size nmatches, const CqaRows *side)
{
	CqaConds *matches = cqa_alloc0(side->count, sizeof(CqaConds));
	int *sources = palloc(joined->width * sizeof(int));
	int number = cqa_position_in(joined, llast(side->columns));

	cqa_budget_phase("completing an outer join", "rows");
	for (int i = 0; i < joined->width; i++)
		sources[i] = cqa_position_in(side, list_nth(joined->columns, i));
	for (Size r = 0; r < nmatches; r++)
	{
		int32 own = DatumGetInt32(joined->rows[r]->cells[number].datum);

		CQA_TICK(r);

		/* Without its own condition, the OR of a row's matches is often true. */
		cqa_conds_add(&matches[own],
					  cqa_assuming(engine->circuit, joined->rows[r]->cond,
								   side->rows[own]->cond));
	}
	for (Size r = 0; r < side->count; r++)
	{
		const CqaRow *row = side->rows[r];
		CqaCond alone = cqa_and(engine->circuit, row->cond,
								cqa_not(cqa_conds_any(engine, &matches[r])));
		CqaRow *padded;

		CQA_TICK(r);
		if (alone != row->cond && !cqa_may_hold(engine, alone))
			continue;
		padded = cqa_rows_add_under(joined, alone);
		for (int i = 0; i < joined->width; i++)
		{
			if (sources[i] >= 0)
				cqa_set_cell(joined, padded, i, row->cells[sources[i]]);
		}
	}
	pfree(matches);
}
