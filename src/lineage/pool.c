/*
 * pool.c
 *	  The rows of all repairs, grouped by their labels.
 *
 * This is where conditions end: each group is asked whether it is possible and certain,
 * and each of its measures is bounded.  The rows that come out are in every repair.
 */
#include "postgres.h"

#include "utils/memutils.h"
#include "utils/typcache.h"

#include "base/budget.h"
#include "lineage/bounds.h"
#include "lineage/candidates.h"
#include "lineage/outcomes.h"
#include "lineage/pool.h"
#include "lineage/ties.h"
#include "solve/circuit.h"
#include "solve/search.h"

typedef struct Gauge
{
	const CqaMeasure *measure;
	const CqaType *type;
	int position; /* of its value */
	int result;	  /* of its low, which its high follows, or of its first value */
	CqaOrdering *ordering;

	/*
	 * A sort key that is also a measure takes one of that measure's results; else -1.
	 */
	int same_as;
	bool always_null; /* in the present group */
} Gauge;

typedef struct Pool
{
	CqaEngine *engine;
	const CqaOperator *op;
	List *labels; /* positions */
	List *gauges;
	CqaRows *output;

	CqaRow **rows; /* of the present group */
	Size count;
} Pool;

static CqaCond
null_in(const Pool *pool, const Gauge *gauge, const CqaRow *row)
{
	return cqa_is_null(pool->engine, row->cells[gauge->position], row->maybe);
}

/*
 * Does some repair have a row of the group whose value is NULL, or one where it is not?
 */
static bool
may_have(const Pool *pool, const Gauge *gauge, bool null)
{
	CqaConds conds = {0};

	for (Size r = 0; r < pool->count; r++)
	{
		CqaCond is_null = null_in(pool, gauge, pool->rows[r]);

		cqa_conds_add(&conds, cqa_and(pool->engine->circuit, pool->rows[r]->maybe,
									  null ? is_null : cqa_not(is_null)));
	}
	return cqa_may_hold(pool->engine, cqa_conds_any(pool->engine, &conds));
}

static bool
is_possible(const Pool *pool)
{
	CqaConds conds = {0};

	for (Size r = 0; r < pool->count; r++)
		cqa_conds_add(&conds, pool->rows[r]->maybe);
	return cqa_may_hold(pool->engine, cqa_conds_any(pool->engine, &conds));
}

/* That a row is returned in which no measure is NULL, unless it always is. */
static CqaCond
is_complete(const Pool *pool)
{
	CqaConds conds = {0};
	ListCell *cell;

	for (Size r = 0; r < pool->count; r++)
		cqa_conds_add(&conds, pool->rows[r]->cond);
	foreach(cell, pool->gauges)
	{
		Gauge *gauge = lfirst(cell);

		gauge->always_null =
			gauge->measure->low != NULL && !may_have(pool, gauge, false);
		for (Size r = 0;
			 gauge->measure->low != NULL && !gauge->always_null && r < pool->count; r++)
			conds.conds[r] = cqa_and(pool->engine->circuit, conds.conds[r],
									 cqa_not(null_in(pool, gauge, pool->rows[r])));
	}
	return cqa_conds_any(pool->engine, &conds);
}

static void
refuse_repeated_ties(const Pool *pool, const Gauge *gauge)
{
	CqaConds leaves = {0};

	for (Size r = 0; r < pool->count; r++)
	{
		cqa_conds_add(&leaves, pool->rows[r]->maybe);
		cqa_add_leaves(pool->rows[r]->cells[gauge->position], &leaves);
	}
	for (Size i = 0; i < leaves.count; i++)
		cqa_refuse_repeated_ties(pool->engine, leaves.conds[i]);
}

static bool
exceeds_listing(uint32 block, void *cases)
{
	return (*(int *) cases *= 2) > cqa_listing_limit;
}

/* Tight bounds are cheap then, even under comparisons of totals. */
static bool
has_few_conflicts(const Pool *pool, CqaCond cond)
{
	int cases = 1;

	return !cqa_mentions(pool->engine->circuit, cond, exceeds_listing, &cases);
}

static CqaBounds
bounds_of(const Pool *pool, const Gauge *gauge, bool certain)
{
	CqaBounds bounds = cqa_no_bounds(gauge->ordering);

	for (Size r = 0; r < pool->count && !gauge->always_null; r++)
	{
		const CqaRow *row = pool->rows[r];

		CQA_TICK(r);

		/*
		 * A row that every repair has is wherever its weaker, simpler condition holds.
		 */
		if (certain && pool->count == 1)
			cqa_widen_bounds(pool->engine, &bounds, row->cells[gauge->position],
							 CQA_TRUE, CQA_TRUE);
		else
			cqa_widen_bounds(pool->engine, &bounds, row->cells[gauge->position],
							 row->maybe,
							 certain || row->loose == row->maybe ||
									 has_few_conflicts(pool, row->maybe)
								 ? row->maybe
								 : row->loose);
	}
	if (pool->engine->ties != NIL && !bounds.low.isnull &&
		cqa_compare_cells(gauge->ordering, bounds.low, bounds.high) != 0)
		refuse_repeated_ties(pool, gauge);
	return bounds;
}

static void
set_result(const Pool *pool, CqaRow *row, int position, CqaCell cell)
{
	MemoryContext previous = MemoryContextSwitchTo(pool->engine->context);

	row->cells[position] = cqa_copy_cell(pool->output->types[position], cell);
	MemoryContextSwitchTo(previous);
}

static void
measure_group(const Pool *pool, CqaRow *row, bool certain)
{
	ListCell *cell;

	foreach(cell, pool->gauges)
	{
		const Gauge *gauge = lfirst(cell);
		CqaBounds bounds;

		if (gauge->measure->null_can_be_first && may_have(pool, gauge, true))
			continue;
		if (gauge->same_as >= 0)
		{
			row->cells[gauge->result] = row->cells[gauge->same_as];
			continue;
		}
		bounds = bounds_of(pool, gauge, certain);
		set_result(pool, row, gauge->result, bounds.low);
		if (gauge->measure->high != NULL)
			set_result(pool, row, gauge->result + 1, bounds.high);
	}
}

/* Labels are spelled as in a row that some repair has. */
static const CqaRow *
model_row(const Pool *pool)
{
	Size r = 0;

	while (r + 1 < pool->count && !cqa_may_hold(pool->engine, pool->rows[r]->maybe))
		r++;
	return pool->rows[r];
}

static void
pool_group(const Pool *pool)
{
	CqaEngine *engine = pool->engine;
	const CqaOperator *op = pool->op;
	CqaCond complete = is_complete(pool);
	bool certain = !cqa_may_hold(engine, cqa_not(complete));
	const CqaRow *model;
	MemoryContext previous;
	CqaRow *row;
	ListCell *cell;

	if (!certain && (op->all || engine->ties != NIL) && !is_possible(pool))
		return;
	if (!certain)
		cqa_refuse_repeated_ties(engine, complete);
	if (!certain && !op->all)
		return;
	model = model_row(pool);
	previous = MemoryContextSwitchTo(engine->context);
	row = cqa_rows_add_under(pool->output, CQA_TRUE);
	MemoryContextSwitchTo(previous);
	foreach(cell, pool->labels)
		row->cells[foreach_current_index(cell)] = model->cells[lfirst_int(cell)];
	measure_group(pool, row, certain);
	if (op->certain != NULL)
		row->cells[cqa_position_in(pool->output, op->certain)] =
			cqa_known(BoolGetDatum(certain));
	if (op->share != NULL)
		set_result(pool, row, cqa_position_in(pool->output, op->share),
				   cqa_known(Float8GetDatum(
					   certain ? 1
							   : cqa_share_of(engine->circuit,
											  cqa_despite_ties(engine, complete)))));
}

/* Where an earlier measure of the same value puts the bound that sorts first, or -1. */
static int
same_result(const Pool *pool, const Gauge *key)
{
	TypeCacheEntry *type =
		lookup_type_cache(key->type->base, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
	Oid order = key->measure->order->sort_operator;
	ListCell *cell;

	foreach(cell, order == type->lt_opr || order == type->gt_opr ? pool->gauges : NIL)
	{
		const Gauge *other = lfirst(cell);

		if (other->measure->low != NULL && other->position == key->position)
			return other->result + (order == type->gt_opr);
	}
	return -1;
}

/* Returns the columns of the output. */
static List *
make_gauges(Pool *pool, const CqaRows *input, List *keys)
{
	const CqaOperator *op = pool->op;
	List *columns = list_copy(keys);
	ListCell *cell;

	foreach(cell, op->measures)
	{
		const CqaMeasure *measure = lfirst(cell);
		Gauge *gauge = palloc(sizeof(Gauge));

		*gauge = (Gauge){measure, cqa_type_of(measure->value),
						 cqa_position_in(input, measure->value), list_length(columns)};
		gauge->ordering = cqa_ordering(
			gauge->type,
			measure->low != NULL ? InvalidOid : measure->order->sort_operator, false);
		gauge->same_as = measure->low != NULL ? -1 : same_result(pool, gauge);
		columns = list_concat(columns, measure->low != NULL
										   ? list_make2(measure->low, measure->high)
										   : list_make1(measure->first));
		pool->gauges = lappend(pool->gauges, gauge);
	}
	if (op->certain != NULL)
		columns = lappend(columns, op->certain);
	return op->share != NULL ? lappend(columns, op->share) : columns;
}

CqaRows *
cqa_pool_rows(CqaEngine *engine, const CqaOperator *op, CqaRows *input, List *keys)
{
	Pool pool = {engine, op, cqa_positions_in(input, keys)};
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa group",
												  ALLOCSET_DEFAULT_SIZES);
	CqaPartitions groups;

	cqa_budget_phase("deciding groups", "groups");
	pool.output = cqa_rows_create(make_gauges(&pool, input, keys));

	/* A sample may settle one tie in two ways, and so rule out too much. */
	if (op->all || cqa_has_repeated_tie(engine))
		input = cqa_ground(engine, input, pool.labels, CQA_GROUND_AS_ANSWER);
	else
		input = cqa_ground_if_certain(engine, input, pool.labels);
	groups = cqa_partition(input, pool.labels, false);
	for (uint32 g = 0; g < groups.count; g++)
	{
		MemoryContext previous = MemoryContextSwitchTo(scratch);

		pool.rows = groups.rows + groups.first[g];
		pool.count = cqa_partition_size(&groups, g);
		pool_group(&pool);
		MemoryContextSwitchTo(previous);
		MemoryContextReset(scratch);
		if (g % CQA_BATCH_ROWS == 0)
			cqa_budget_tick(g > 0 ? CQA_BATCH_ROWS : 0);
	}
	MemoryContextDelete(scratch);
	return pool.output;
}
