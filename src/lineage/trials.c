/*
 * trials.c
 *	  Has PostgreSQL compute an aggregate or window function on many lists of rows.
 *
 * The rows go into a store with the number of their trial and their position.  The
 * query is
 *
 *	  SELECT trial, f(... ORDER BY position) FILTER (WHERE is_real)
 *	  FROM store GROUP BY trial
 *
 *	  SELECT position, f(...) OVER (PARTITION BY trial ...)
 *	  FROM (store ORDER BY ..., position)
 *
 * An empty trial of an aggregate has one row that is not real, so that it has a group.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "base/lists.h"
#include "base/walk.h"
#include "lineage/shipping.h"
#include "lineage/trials.h"
#include "scan/build.h"

/* The store's columns, from 1.  The arguments follow. */
enum
{
	POSITION = 1,
	TRIAL,
	IS_REAL,
	FIRST_ARGUMENT
};

struct CqaTrials
{
	const CqaOperator *op;
	const CqaAggregate *aggregate;
	const CqaType *type;
	CqaRows *rows; /* the store's columns after the position */
	int ntrials;
	List *results; /* a CqaCell pointer by trial for an aggregate, else by position */
};

CqaTrials *
cqa_trials_create(const CqaOperator *op, const CqaAggregate *aggregate)
{
	CqaTrials *trials = palloc0(sizeof(CqaTrials));

	trials->op = op;
	trials->aggregate = aggregate;
	trials->type = cqa_type_of(aggregate->column);
	trials->rows = cqa_rows_create(
		list_concat(list_make2(cqa_make_integer(0), makeBoolConst(true, false)),
					aggregate->arguments));
	return trials;
}

CqaCell *
cqa_add_trial(CqaTrials *trials, CqaRow **rows, Size count)
{
	bool is_window = IsA(trials->aggregate->call, WindowFunc);
	CqaCell *results = cqa_alloc(is_window ? count : 1, sizeof(CqaCell));

	for (Size r = 0; r < Max(count, !is_window); r++)
	{
		CqaRow *row = cqa_rows_add_under(trials->rows, CQA_TRUE);

		row->cells[0] = cqa_known(Int32GetDatum(trials->ntrials));
		row->cells[1] = cqa_known(BoolGetDatum(r < count));
		if (r < count)
			memcpy(row->cells + 2, rows[r]->cells,
				   list_length(trials->aggregate->arguments) * sizeof(CqaCell));
		if (is_window || r == 0)
			trials->results = lappend(trials->results, &results[r]);
	}
	trials->ntrials++;
	return results;
}

Size
cqa_trial_rows(const CqaTrials *trials)
{
	return trials->rows->count;
}

static Expr *
store_column(int number, Oid type)
{
	return (Expr *) makeVar(1, (AttrNumber) number, type, -1, InvalidOid, 0);
}

static Node *
over_store(Node *node, List *arguments)
{
	Var *var = (Var *) node;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, over_store, arguments);
	return (Node *) makeVar(
		1,
		(AttrNumber) (FIRST_ARGUMENT + linitial_int(cqa_add_to_select_list(
										   &arguments, list_make1(var)))),
		var->vartype, var->vartypmod, var->varcollid, 0);
}

static SortGroupClause *
sort_clause(TargetEntry *entry, List *entries, Oid sort_operator, bool nulls_first)
{
	SortGroupClause *clause = makeNode(SortGroupClause);

	clause->tleSortGroupRef = assignSortGroupRef(entry, entries);
	clause->sortop = sort_operator;
	clause->eqop = get_equality_op_for_ordering_op(sort_operator, NULL);
	clause->nulls_first = nulls_first;
	return clause;
}

/* Adds a hidden entry to a target list, and returns the clause that sorts by it. */
static SortGroupClause *
sort_by(List **entries, Expr *expr, Oid sort_operator, bool nulls_first)
{
	*entries = lappend(
		*entries,
		makeTargetEntry(expr, (AttrNumber) (list_length(*entries) + 1), NULL, true));
	return sort_clause(llast(*entries), *entries, sort_operator, nulls_first);
}

static Query *
aggregate_query(const CqaTrials *trials, CqaRelation *store)
{
	Aggref *call = (Aggref *) over_store((Node *) trials->aggregate->call,
										 trials->aggregate->arguments);
	Expr *is_real = store_column(IS_REAL, BOOLOID);
	CqaSelect *select =
		cqa_scan_of(store, list_make2(store_column(TRIAL, INT4OID), call), NIL);

	call->aggfilter = call->aggfilter != NULL
						  ? make_andclause(list_make2(is_real, call->aggfilter))
						  : is_real;
	if (trials->aggregate->depends_on_order)
	{
		SortGroupClause *by_position = sort_by(
			&call->args, store_column(POSITION, INT4OID), Int4LessOperator, false);

		call->aggorder = list_make1(by_position);
	}
	select->groups = lcons(store_column(TRIAL, INT4OID),
						   pull_vars_of_level((Node *) call->aggdirectargs, 0));
	return cqa_build_query(select);
}

/* The window finds its input sorted, and so keeps the order of the rows that tie. */
static Query *
window_query(const CqaTrials *trials, CqaRelation *store)
{
	WindowFunc *call = (WindowFunc *) over_store((Node *) trials->aggregate->call,
												 trials->aggregate->arguments);
	WindowClause *window = copyObjectImpl(trials->op->window);
	Query *sorted = cqa_query_of_entry(cqa_store_entry(&store->store->md));
	List *keys = NIL;
	Query *query;
	ListCell *cell;

	sorted->sortClause =
		list_make1(sort_clause(list_nth(sorted->targetList, TRIAL - 1),
							   sorted->targetList, Int4LessOperator, false));
	foreach(cell, trials->aggregate->order)
	{
		CqaSortKey *key = lfirst(cell);

		keys = lappend(keys,
					   over_store((Node *) key->column, trials->aggregate->arguments));
		sorted->sortClause = lappend(
			sorted->sortClause,
			sort_clause(
				list_nth(sorted->targetList, llast_node(Var, keys)->varattno - 1),
				sorted->targetList, key->sort_operator, key->nulls_first));
	}
	sorted->sortClause = lappend(
		sorted->sortClause, sort_clause(linitial(sorted->targetList),
										sorted->targetList, Int4LessOperator, false));

	query = cqa_query_around(sorted);
	query->targetList = list_make2(
		makeTargetEntry(store_column(POSITION, INT4OID), 1, "position", false),
		makeTargetEntry((Expr *) call, 2, "result", false));
	window->partitionClause = list_make1(sort_by(
		&query->targetList, store_column(TRIAL, INT4OID), Int4LessOperator, false));
	window->orderClause = NIL;
	foreach(cell, trials->aggregate->order)
	{
		CqaSortKey *key = lfirst(cell);

		window->orderClause = lappend(
			window->orderClause,
			sort_by(&query->targetList, list_nth(keys, foreach_current_index(cell)),
					key->sort_operator, key->nulls_first));
	}
	window->winref = call->winref = 1;
	window->name = window->refname = NULL;
	query->windowClause = list_make1(window);
	query->hasWindowFuncs = true;
	query->hasSubLinks = checkExprHasSubLink((Node *) query);
	return query;
}

static bool
take_results(const CqaBatch *batch, void *argument)
{
	CqaTrials *trials = argument;

	for (int r = 0; r < batch->nrows; r++)
	{
		CqaCell *result =
			list_nth(trials->results, DatumGetInt32(batch->columns[0].values[r]));

		*result = cqa_copy_cell(trials->type, (CqaCell){batch->columns[1].values[r],
														batch->columns[1].nulls[r]});
	}
	return true;
}

void
cqa_run_trials(const CqaEngine *engine, CqaTrials *trials)
{
	CqaRelation results = {.name = "results"};
	List *positions = NIL;
	CqaRelation *store;
	CqaSelect *select;

	if (trials->rows->count == 0)
		return;
	for (int i = 0; i < trials->rows->width; i++)
		positions = lappend_int(positions, i);
	store = cqa_rows_as_relation(trials->rows, positions, 1);
	results.subquery = IsA(trials->aggregate->call, WindowFunc)
						   ? window_query(trials, store)
						   : aggregate_query(trials, store);
	select = cqa_scan_of(
		&results,
		list_make2(store_column(1, INT4OID),
				   makeVarFromTargetEntry(1, lsecond(results.subquery->targetList))),
		NIL);
	select->stores = lappend(list_copy(engine->stores), store->store);
	select->is_internal = true;
	cqa_stream(select, take_results, trials);
}
