/*
 * listing.c
 *	  What is answered by listing the repairs.
 *
 * A store has a column for each column of its relation, so that Vars keep their
 * numbers; those that the query does not read are NULL.  System columns and the whole
 * row come after them.  A store holds only the rows that pass the filters of some
 * mention of the relation, so that the conflicts among other rows do not multiply the
 * repairs.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "analyse/listing.h"
#include "analyse/markers.h"
#include "analyse/sources.h"
#include "base/equality.h"
#include "base/lists.h"
#include "query/select.h"

/* For the planner, since the query is made before the rows are read. */
#define STORE_ROWS_GUESS 1000

/* What the query asks of one relation. */
typedef struct Use
{
	CqaRelation *relation;
	List *entries; /* that mention it */
	List *columns; /* a row expression, or NULL, for each column of the store */
	List *filters; /* a condition for each mention */
} Use;

typedef struct Listing
{
	CqaBuilder *builder;
	List *uses;
} Listing;

static Use *
use_of(Listing *listing, CqaRelation *relation)
{
	Use *use;
	ListCell *cell;

	foreach(cell, listing->uses)
	{
		if (((Use *) lfirst(cell))->relation == relation)
			return lfirst(cell);
	}
	use = palloc0(sizeof(Use));
	use->relation = relation;
	for (int i = 0; i < list_length(relation->column_names); i++)
		use->columns = lappend(use->columns, NULL);
	listing->uses = lappend(listing->uses, use);
	return use;
}

static bool
reads_outer_column(Node *node, void *unused)
{
	if (node != NULL && (IsA(node, Aggref) || IsA(node, GroupingFunc) ||
						 (IsA(node, Var) && ((Var *) node)->varlevelsup > 0)))
		return true;
	return expression_tree_walker(node, reads_outer_column, NULL);
}

/* Does the condition read only this entry, by functions that cannot fail? */
static bool
is_about_entry(Node *condition, int index)
{
	ListCell *cell;

	if (checkExprHasSubLink(condition) || contain_leaked_vars(condition) ||
		reads_outer_column(condition, NULL))
		return false;
	foreach(cell, pull_vars_of_level(condition, 0))
	{
		if (lfirst_node(Var, cell)->varno != index)
			return false;
	}
	return true;
}

/*
 * Collects the conditions that drop rows of the entry.  False if it is not below here.
 */
static bool
find_filters(Node *tree, int index, List **filters)
{
	JoinExpr *join = (JoinExpr *) tree;
	bool found = false;
	Node *condition;
	ListCell *cell;

	check_stack_depth();
	if (IsA(tree, RangeTblRef))
		return ((RangeTblRef *) tree)->rtindex == index;
	if (IsA(tree, FromExpr))
	{
		foreach(cell, ((FromExpr *) tree)->fromlist)
			found |= find_filters(lfirst(cell), index, filters);
		condition = ((FromExpr *) tree)->quals;
	}
	else if (join->jointype == JOIN_INNER)
	{
		found = find_filters(join->larg, index, filters) ||
				find_filters(join->rarg, index, filters);
		condition = join->quals;
	}
	else
		return join->jointype != JOIN_FULL &&
			   find_filters(join->jointype == JOIN_LEFT ? join->larg : join->rarg,
							index, filters);
	foreach(cell, found ? make_ands_implicit((Expr *) condition) : NIL)
	{
		if (is_about_entry(lfirst(cell), index))
			*filters = lappend(*filters, lfirst(cell));
	}
	return found;
}

/*
 * Notes what a Var reads of the entry, and gives a system column its number in the
 * store.
 */
static void
note_column(Use *use, Query *query, Var *var, int index)
{
	RangeTblEntry *rte = rt_fetch(var->varno, query->rtable);
	Var *row_expr =
		makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0);
	ListCell *cell;

	check_stack_depth();
	if (rte->rtekind == RTE_JOIN)
	{
		foreach(cell,
				pull_vars_of_level(var->varattno > 0
									   ? list_nth(rte->joinaliasvars, var->varattno - 1)
									   : (Node *) rte->joinaliasvars,
								   0))
			note_column(use, query, lfirst(cell), index);
	}
	else if (var->varno == index && var->varattno > 0)
		lfirst(list_nth_cell(use->columns, var->varattno - 1)) = row_expr;
	else if (var->varno == index)
		var->varattno = 1 + linitial_int(cqa_add_to_select_list(&use->columns,
																list_make1(row_expr)));
}

static void
note_entry(Use *use, Query *query, int index)
{
	List *filters = NIL;
	List *join_columns = NIL;
	Node *filter;
	ListCell *cell;

	(void) find_filters((Node *) query->jointree, index, &filters);
	filter = copyObjectImpl(make_ands_explicit(filters));
	ChangeVarNodes(filter, index, 1, 0);
	use->filters = lappend(use->filters, filter);
	use->entries = lappend(use->entries, rt_fetch(index, query->rtable));

	/* A join lists all columns of its sides, but only those that are used count. */
	foreach(cell, query->rtable)
		join_columns = list_concat(
			join_columns,
			pull_vars_of_level((Node *) lfirst_node(RangeTblEntry, cell)->joinaliasvars,
							   0));
	foreach(cell,
			list_difference_ptr(pull_vars_of_level((Node *) query, 0), join_columns))
		note_column(use, query, lfirst(cell), index);
}

/* A subquery with markers is a question of its own, about all the repairs. */
static bool
find_uses(Node *node, Listing *listing)
{
	Query *query = (Query *) node;
	ListCell *cell;

	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (!IsA(node, Query))
		return expression_tree_walker(node, find_uses, listing);
	if (cqa_has_marker(query->targetList))
		return false;
	foreach(cell, query->rtable)
	{
		RangeTblEntry *rte = lfirst(cell);

		if (rte->rtekind == RTE_RELATION &&
			cqa_has_copies(&listing->builder->sources, (Node *) rte))
			note_entry(
				use_of(listing, cqa_source(&listing->builder->sources, rte)->relation),
				query, foreach_current_index(cell) + 1);
	}
	return query_tree_walker(query, find_uses, listing, 0);
}

typedef struct ScanColumns
{
	CqaBuilder *builder;
	CqaOperator *scan;
} ScanColumns;

static Node *
over_scan(Node *node, ScanColumns *context)
{
	Var *var = (Var *) node;

	if (node != NULL && IsA(node, Var))
		return (Node *) cqa_scan_column(
			context->builder, context->scan,
			makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0));
	return expression_tree_mutator(node, over_scan, context);
}

/*
 * Gives the operator an input and a store for the relation, and has the query read
 * that.
 */
static void
add_store(CqaBuilder *builder, CqaOperator *op, const Use *use)
{
	ScanColumns context = {builder, cqa_scan_relation(builder, use->relation)};
	List *exprs = NIL;
	CqaRelation *store;
	ListCell *cell;

	foreach(cell, use->columns)
		exprs = lappend(exprs, lfirst(cell) != NULL
								   ? over_scan(lfirst(cell), &context)
								   : (Node *) cqa_null_like(cqa_make_integer(0)));
	op->inputs = lappend(
		op->inputs,
		cqa_filtered(context.scan,
					 make_orclause((List *) over_scan(
						 (Node *) lappend(use->filters, makeBoolConst(false, false)),
						 &context))));
	op->exprs = lappend(op->exprs, exprs);
	store = cqa_store_relation(
		psprintf("cqa_repair_%d", list_length(builder->algebra->scans)), exprs);
	store->store->md.enrtuples = STORE_ROWS_GUESS;
	op->stores = lappend(op->stores, store);
	foreach(cell, use->entries)
	{
		RangeTblEntry *rte = lfirst(cell);
		List *names = rte->eref->colnames;

		*rte = *cqa_store_entry(&store->store->md);
		rte->eref->colnames = list_concat(
			list_copy(names), list_copy_tail(rte->eref->colnames, list_length(names)));
	}
}

CqaBuilt
cqa_build_by_repairs(CqaBuilder *builder, Query *query, CqaFrame *parent, bool as_set,
					 const char *construct)
{
	CqaOperator *op = cqa_make_operator(CQA_EACH_REPAIR, NULL, NULL);
	Listing listing = {builder};
	CqaBuilt built;
	ListCell *cell;

	query = copyObjectImpl(query);
	(void) find_uses((Node *) query, &listing);
	foreach(cell, listing.uses)
		add_store(builder, op, lfirst(cell));
	built = builder->build(builder, query, parent, as_set);
	op->left = built.op;
	op->construct = construct;
	built.op = op;
	builder->algebra->listed =
		lappend(builder->algebra->listed, unconstify(char *, construct));
	return built;
}
