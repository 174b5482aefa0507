/*
 * filter.c
 *	  The conditions of a pipeline that cqa tests itself.
 *
 * One that reads a single input of a join is tested once for each row of that input,
 * when the join first brings it up, unless it can fail or holds a subquery.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "lineage/filter.h"

/* What a test does to the loose condition of a row; see CqaRow. */
typedef enum Effect
{
	NOT_TESTED,
	RESTRICTS,
	IS_FORGOTTEN, /* it compares totals */
	TIGHTENS	  /* it has a meaning only where the row is */
} Effect;

typedef struct Verdict
{
	CqaCond passes;
	Effect effect;
} Verdict;

struct CqaFilter
{
	CqaFormula *formula;
	int input; /* the one that it reads, if verdicts are remembered */
	const CqaRows *rows;
	Verdict *verdicts;
};

CqaFilter *
cqa_filter(const CqaSupply *supply, Expr *condition, const CqaResolver *resolver)
{
	CqaFilter *filter = palloc0(sizeof(CqaFilter));

	filter->formula = cqa_compile(condition, resolver);

	/* Another condition may have to guard it against an error. */
	if (list_length(supply->inputs) == 1 || supply->engine->careful ||
		cqa_may_fail(supply, condition) || cqa_holds_subquery(supply, condition))
		return filter;
	filter->input = cqa_sole_input(supply, condition);
	if (filter->input != 0)
		filter->rows = ((CqaInput *) list_nth(supply->inputs, filter->input - 1))->rows;
	if (filter->rows != NULL)
		filter->verdicts = cqa_alloc0(filter->rows->count, sizeof(Verdict));
	return filter;
}

static Verdict
test(CqaEngine *engine, const CqaFormula *formula, const CqaCell *slots, CqaCond given)
{
	uint64 thresholds = engine->thresholds;
	uint64 listings = engine->listings;
	bool is_total;
	CqaCond passes = cqa_compute_truth(engine, formula, slots, given, &is_total).yes;

	if (!engine->careful && engine->thresholds != thresholds)
		return (Verdict){passes, IS_FORGOTTEN};
	return (Verdict){passes,
					 engine->listings != listings || !is_total ? TIGHTENS : RESTRICTS};
}

static Verdict
verdict_on(CqaEngine *engine, CqaFilter *filter, const CqaCell *slots,
		   const Size *parts, const CqaRow *row)
{
	Size part;

	if (filter->verdicts == NULL)
		return test(engine, filter->formula, slots, row->maybe);
	part = parts[filter->input];
	if (filter->verdicts[part].effect == NOT_TESTED)
		filter->verdicts[part] =
			test(engine, filter->formula, slots, filter->rows->rows[part]->maybe);
	return filter->verdicts[part];
}

bool
cqa_apply_filters(CqaEngine *engine, List *filters, const CqaCell *slots,
				  const Size *parts, CqaRow *row)
{
	ListCell *cell;

	foreach(cell, filters)
	{
		Verdict verdict = verdict_on(engine, lfirst(cell), slots, parts, row);
		CqaRow before = {row->cond, row->maybe, row->loose};

		if (!cqa_restrict_row(engine, row, verdict.passes) ||
			(engine->careful && row->maybe != before.maybe &&
			 !cqa_may_hold(engine, row->maybe)))
			return false;
		if (verdict.effect != RESTRICTS)
			row->loose = verdict.effect == TIGHTENS ? row->maybe : before.loose;
	}
	return true;
}
