/*
 * subquery.c
 *	  Subqueries in expressions, and the domain of a correlated one.
 */
#include "postgres.h"

#include "base/budget.h"
#include "lineage/compare.h"
#include "lineage/subquery.h"
#include "lineage/value.h"
#include "solve/circuit.h"

/* Up to this many rows, "two are there" is written out, so that it can fold. */
#define FEW_ROWS 16

CqaRows *
cqa_make_domain(CqaEngine *engine, CqaRows *outer, List *parameters, Var *instance,
				CqaDomain **domain)
{
	List *positions = cqa_positions_in(outer, parameters);
	MemoryContext previous = MemoryContextSwitchTo(engine->lasting);
	CqaPartitions instances;
	ListCell *cell;

	engine->instances = bms_add_member(engine->instances, instance->varno);
	MemoryContextSwitchTo(previous);
	outer = cqa_ground(engine, outer, positions, CQA_GROUND_ALWAYS);
	instances = cqa_partition(outer, positions, true);
	*domain = cqa_rows_create(lappend(list_copy(parameters), instance));
	for (uint32 p = 0; p < instances.count; p++)
	{
		CqaRow **rows = instances.rows + instances.first[p];
		CqaConds conds = {0};
		CqaRow *row;

		for (Size r = 0; engine->careful && r < cqa_partition_size(&instances, p); r++)
			cqa_conds_add(&conds, rows[r]->maybe);
		row = cqa_rows_add_under(
			*domain, engine->careful ? cqa_conds_any(engine, &conds) : CQA_TRUE);
		foreach(cell, positions)
			row->cells[foreach_current_index(cell)] = rows[0]->cells[lfirst_int(cell)];
		row->cells[list_length(positions)] = cqa_known(Int32GetDatum((int32) p));
	}
	for (Size r = 0; r < outer->count; r++)
		outer->rows[r]->cells[outer->width - 1] =
			cqa_known(Int32GetDatum((int32) instances.of_row[r]));
	return outer;
}

static CqaCond
two_hold(CqaEngine *engine, const CqaConds *conds)
{
	CqaCond two = CQA_FALSE;

	if (conds->count > FEW_ROWS)
		return cqa_sum_exceeds(engine->circuit, cqa_conds_count(engine, conds),
							   cqa_number(1));
	for (Size i = 0; i < conds->count; i++)
	{
		for (Size j = 0; j < i; j++)
			two = cqa_or(engine->circuit, two,
						 cqa_and(engine->circuit, conds->conds[i], conds->conds[j]));
	}
	return two;
}

/* The error of a second row is a value like any other, raised only if it is used. */
static CqaCell
second_row_error(const CqaType *type)
{
	CqaFunction *failure = palloc0(sizeof(CqaFunction));

	failure->type = type;
	return cqa_call_cell(failure, NULL);
}

static CqaCell
only_value(CqaEngine *engine, const CqaType *type, CqaRow **rows, CqaConds *conds)
{
	CqaCond two = two_hold(engine, conds);
	CqaPieces pieces = {0};

	if (cqa_may_hold(engine, two))
		cqa_pieces_add(&pieces, two, second_row_error(type));
	else
		two = CQA_FALSE;
	for (Size r = 0; r < conds->count; r++)
		cqa_pieces_add(&pieces, cqa_and(engine->circuit, conds->conds[r], cqa_not(two)),
					   rows[r]->cells[0]);
	cqa_pieces_add(&pieces, cqa_not(cqa_conds_any(engine, conds)), CQA_NULL_CELL);
	return cqa_choice_cell(engine, type, &pieces, true);
}

static uint32
instance_of(const CqaRows *table, Size r, const CqaDomain *domain)
{
	return domain != NULL
			   ? DatumGetUInt32(table->rows[r]->cells[table->width - 1].datum)
			   : 0;
}

void
cqa_fill_subquery_column(CqaEngine *engine, const CqaOperator *op, CqaRows *outer,
						 const CqaRows *inner, const CqaDomain *domain)
{
	int last = outer->width - 1;
	uint32 *numbers = cqa_alloc(inner->count, sizeof(uint32));
	CqaPartitions instances;
	CqaCell *values;

	cqa_budget_phase("evaluating a subquery", "instances");
	for (Size r = 0; r < inner->count; r++)
		numbers[r] = instance_of(inner, r, domain);
	instances =
		cqa_partition_by(inner, numbers, domain != NULL ? (uint32) domain->count : 1);
	values = cqa_alloc(instances.count, sizeof(CqaCell));
	for (uint32 p = 0; p < instances.count; p++)
	{
		CqaRow **rows = instances.rows + instances.first[p];
		CqaConds conds = {0};

		CQA_TICK(p);
		for (Size r = 0; r < cqa_partition_size(&instances, p); r++)
			cqa_conds_add(&conds, rows[r]->cond);
		values[p] =
			op->kind == CQA_SCALAR
				? only_value(engine, outer->types[last], rows, &conds)
				: cqa_truth_cell(engine,
								 (CqaTruth){cqa_conds_any(engine, &conds), CQA_FALSE},
								 true);
	}
	for (Size r = 0; r < outer->count; r++)
		cqa_set_cell(outer, outer->rows[r], last,
					 values[instance_of(outer, r, domain)]);
}
