/*
 * supply.c
 *	  Which input of a pipeline supplies each column, and what follows from that.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"

#include "base/equality.h"
#include "base/lists.h"
#include "lineage/function.h"
#include "lineage/supply.h"

static CqaInput *
input_at(const CqaSupply *supply, int number)
{
	return list_nth(supply->inputs, number - 1);
}

static Var *
column_numbered(const CqaSupply *supply, int number)
{
	return list_nth(supply->engine->algebra->columns, number - 1);
}

/* The rows of two inputs belong together only if they are of the same instance. */
static void
add_supplier(CqaSupply *supply, const Var *column, int input, int position)
{
	CqaSupplier *supplier = &supply->suppliers[column->varno];
	Var *again;

	if (supplier->input == 0)
	{
		*supplier = (CqaSupplier){input, position};
		return;
	}
	if (!bms_is_member(column->varno, supply->engine->instances))
		return;

	/* A number past all columns stands for this input's own copy. */
	again = copyObjectImpl(column);
	again->varno = list_length(supply->engine->algebra->columns) + ++supply->ncopies;
	supply->suppliers[again->varno] = (CqaSupplier){input, position};
	supply->conditions =
		lappend(supply->conditions, cqa_make_equality((Expr *) column, (Expr *) again));
}

static CqaSupply
make_supply(CqaEngine *engine, List *inputs, List *conditions)
{
	int most_copies = list_length(inputs) * bms_num_members(engine->instances);
	CqaSupply supply = {
		engine, NIL, list_copy(conditions),
		palloc0((list_length(engine->algebra->columns) + most_copies + 1) *
				sizeof(CqaSupplier))};
	ListCell *item;
	ListCell *cell;

	foreach(item, inputs)
	{
		CqaInput *input =
			memcpy(palloc(sizeof(CqaInput)), lfirst(item), sizeof(CqaInput));

		supply.inputs = lappend(supply.inputs, input);
		foreach(cell, input->rows != NULL ? input->rows->columns : input->scan->columns)
		{
			if (IsA(lfirst(cell), Var))
				add_supplier(&supply, lfirst(cell), list_length(supply.inputs),
							 foreach_current_index(cell));
		}
	}
	return supply;
}

/* All that the join reads, apart from its results. */
static List *
join_expressions(const CqaSupply *supply, bool with_conditions)
{
	List *exprs = with_conditions ? list_copy(supply->conditions) : NIL;
	ListCell *cell;

	foreach(cell, supply->inputs)
	{
		CqaInput *input = lfirst(cell);

		exprs = list_concat(exprs, input->on);
		if (input->scan != NULL && input->scan->relation->subquery != NULL)
			exprs = lappend(exprs, input->scan->relation->subquery);
	}
	return exprs;
}

typedef bool (*Test)(Node *expr);

typedef struct Reach
{
	const CqaSupply *supply;
	const Bitmapset *outer; /* the domain's columns, not to be defined again */
	Bitmapset *seen;
	Bitmapset *supplied;
	bool reads_outer;
	Test test; /* if there is one, "passed" says whether some definition passes it */
	bool passed;
} Reach;

static void
reach(Reach *state, const void *expr)
{
	Bitmapset *columns;

	check_stack_depth();
	state->passed |= state->test != NULL && state->test(unconstify(void *, expr));
	columns = bms_difference(cqa_columns_in(expr), state->seen);
	state->seen = bms_add_members(state->seen, columns);
	foreach_member(number, columns)
	{
		if (state->supply->suppliers[number].input != 0)
			state->supplied = bms_add_member(state->supplied, number);
		else if (bms_is_member(number, state->outer))
			state->reads_outer = true;
		else
			reach(state, cqa_definition_of(state->supply,
										   column_numbered(state->supply, number)));
	}
}

CqaSupply
cqa_supply_for(CqaEngine *engine, CqaPipeline pipeline, CqaDomain *domain, List *exprs)
{
	CqaSupply supply = make_supply(engine, pipeline.inputs, pipeline.conditions);
	Reach state = {&supply, domain != NULL ? cqa_columns_in(domain->columns) : NULL};
	CqaInput input = {.rows = domain};

	if (domain == NULL)
		return supply;
	reach(&state, list_make2(exprs, join_expressions(&supply, true)));
	return state.reads_outer
			   ? make_supply(engine, lcons(&input, list_copy(pipeline.inputs)),
							 pipeline.conditions)
			   : supply;
}

Expr *
cqa_definition_of(const CqaSupply *supply, const Var *column)
{
	Expr *definition;

	if (supply->suppliers[column->varno].input != 0)
		return NULL;
	definition = list_nth(supply->engine->algebra->definitions, column->varno - 1);
	if (definition == NULL)
		elog(ERROR, "column %d has no source", column->varno);
	return definition;
}

/* The supplied columns that an expression reads, directly or through definitions. */
static Bitmapset *
supplied_columns(const CqaSupply *supply, const void *expr)
{
	Reach state = {supply};

	reach(&state, expr);
	return state.supplied;
}

static bool
is_varying(const CqaSupply *supply, int column)
{
	CqaSupplier supplier = supply->suppliers[column];
	const CqaRows *rows = input_at(supply, supplier.input)->rows;

	return rows != NULL && bms_is_member(supplier.position, rows->varying);
}

bool
cqa_reads_varying(const CqaSupply *supply, const void *expr)
{
	Bitmapset *columns = supplied_columns(supply, expr);

	foreach_member(column, columns)
	{
		if (is_varying(supply, column))
			return true;
	}
	return false;
}

static bool
any_passes(const CqaSupply *supply, const void *expr, Test test)
{
	Reach state = {supply, .test = test};

	reach(&state, expr);
	return state.passed;
}

bool
cqa_holds_subquery(const CqaSupply *supply, const void *expr)
{
	return any_passes(supply, expr, checkExprHasSubLink);
}

bool
cqa_may_fail(const CqaSupply *supply, const void *expr)
{
	return any_passes(supply, expr, cqa_can_fail);
}

/* Changes nothing unless all the columns can be made known. */
static void
ground_columns(CqaSupply *supply, const Bitmapset *columns, CqaGrounding how)
{
	CqaRows **grounded = palloc(list_length(supply->inputs) * sizeof(CqaRows *));
	ListCell *cell;

	foreach(cell, supply->inputs)
		grounded[foreach_current_index(cell)] = ((CqaInput *) lfirst(cell))->rows;
	foreach_member(column, columns)
	{
		CqaSupplier supplier = supply->suppliers[column];
		CqaRows **rows = &grounded[supplier.input - 1];

		if (*rows != NULL &&
			(*rows = cqa_ground(supply->engine, *rows,
								list_make1_int(supplier.position), how)) == NULL)
			return;
	}
	foreach(cell, supply->inputs)
		((CqaInput *) lfirst(cell))->rows = grounded[foreach_current_index(cell)];
}

typedef struct Subqueries
{
	const CqaSupply *supply;
	Bitmapset *seen;
	List *found;
} Subqueries;

static bool
find_subqueries(Node *node, Subqueries *search)
{
	if (node == NULL)
		return false;
	if (IsA(node, SubLink))
	{
		search->found = lappend(search->found, node);
		return false;
	}
	if (!IsA(node, Var))
		return expression_tree_walker(node, find_subqueries, search);
	if (bms_is_member(((Var *) node)->varno, search->seen))
		return false;
	search->seen = bms_add_member(search->seen, ((Var *) node)->varno);
	return find_subqueries((Node *) cqa_definition_of(search->supply, (Var *) node),
						   search);
}

int
cqa_sole_input(const CqaSupply *supply, const void *expr)
{
	Bitmapset *columns = supplied_columns(supply, expr);
	Bitmapset *inputs = NULL;
	int input;

	foreach_member(column, columns)
		inputs = bms_add_member(inputs, supply->suppliers[column].input);
	return bms_get_singleton_member(inputs, &input) ? input : 0;
}

void
cqa_ground_inputs(CqaSupply *supply, List *exprs)
{
	Subqueries subqueries = {supply};
	Expr *left;
	Expr *right;
	ListCell *cell;

	(void) find_subqueries((Node *) list_make2(exprs, supply->conditions), &subqueries);
	ground_columns(
		supply,
		supplied_columns(supply,
						 list_make2(subqueries.found, join_expressions(supply, false))),
		CQA_GROUND_ALWAYS);

	/* PostgreSQL can hash a join on known values, where cqa would test every pair. */
	foreach(cell, supply->conditions)
	{
		if (cqa_reads_varying(supply, lfirst(cell)) &&
			cqa_split_equality(lfirst(cell), &left, &right) &&
			cqa_sole_input(supply, lfirst(cell)) == 0)
			ground_columns(supply, supplied_columns(supply, lfirst(cell)),
						   CQA_GROUND_IF_FEW);
	}
}
