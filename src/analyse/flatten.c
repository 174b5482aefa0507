/*
 * flatten.c
 *	  From a SELECT to a union of flat conjunctions.
 *
 * Answers are a set and the query is positive, so subqueries, views, EXISTS and
 * IN all become joins, and DISTINCT and GROUP BY vanish.  UNION, and OR over
 * subqueries, are choices: the query is walked once for each combination of
 * them, and each walk yields one conjunction.
 *
 * What is not positive (outer joins, EXCEPT, other subqueries) is the same in
 * every repair if its relations cannot conflict.  It then stays whole, as an
 * atom or inside an expression, for PostgreSQL to evaluate.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "base/equality.h"
#include "analyse/internal.h"

typedef struct Flattener
{
	List *sources;
	List *choices; /* the alternative to take at each choice met so far */
	List *arities; /* and how many there are */
	int next_choice;
	int nodes;
	CqaFlat *flat;
	List *aliases;
	List *merged; /* see merged.c */
} Flattener;

/* What a range table entry has become. */
typedef struct Range
{
	CqaAtom *atom;
	bool in_outer_join; /* the atom is a whole outer join that has this entry */
	List *columns;		/* if no atom: a branch expression for each column */
} Range;

typedef struct Scope
{
	struct Scope *parent;
	Query *query;
	Range *ranges;
} Scope;

typedef struct Translation
{
	Flattener *flattener;
	Scope *scope;	   /* NULL when only copying */
	int depth;		   /* subqueries entered */
	List *sublink_row; /* what the Params of an IN stand for */
	bool negated;
} Translation;

static List *flatten_query(Flattener *flattener, Query *query, Scope *parent,
						   bool with_outputs);
static Node *translate_mutator(Node *node, Translation *translation);

static int
choose(Flattener *flattener, int arity)
{
	if (flattener->next_choice == list_length(flattener->choices))
	{
		flattener->choices = lappend_int(flattener->choices, 0);
		flattener->arities = lappend_int(flattener->arities, arity);
	}
	return list_nth_int(flattener->choices, flattener->next_choice++);
}

/* Moves on to the next combination of choices, if there is one. */
static bool
advance(Flattener *flattener)
{
	while (flattener->choices != NIL &&
		   ++llast_int(flattener->choices) == llast_int(flattener->arities))
	{
		flattener->choices = list_delete_last(flattener->choices);
		flattener->arities = list_delete_last(flattener->arities);
	}
	return flattener->choices != NIL;
}

static CqaAtom *
add_atom(Flattener *flattener, CqaRelation *relation, const char *alias)
{
	CqaAtom *atom = palloc0(sizeof(CqaAtom));

	if (list_length(flattener->flat->atoms) == CQA_MAX_ATOMS)
		cqa_too_large("atoms (occurrences of relations)", CQA_MAX_ATOMS);
	atom->varno = list_length(flattener->flat->atoms) + 1;
	atom->relation = relation;
	atom->alias = cqa_unique_name(alias, &flattener->aliases);
	flattener->flat->atoms = lappend(flattener->flat->atoms, atom);
	return atom;
}

static Node *
translate(Flattener *flattener, Scope *scope, void *expr)
{
	Translation translation = {.flattener = flattener, .scope = scope};

	return translate_mutator(expr, &translation);
}

static Node *
column_of(const CqaAtom *atom, AttrNumber number, const Node *like)
{
	return (Node *) makeVar(atom->varno, number, exprType(like), exprTypmod(like),
							exprCollation(like), 0);
}

/* Makes the subquery around an outer join return this column too. */
static Node *
outer_join_column(const CqaAtom *atom, const Var *var)
{
	CqaRelation *relation = atom->relation;
	Var *inner = makeVar(var->varno, var->varattno, var->vartype, var->vartypmod,
						 var->varcollid, 0);
	TargetEntry *entry = tlist_member((Expr *) inner, relation->subquery->targetList);

	if (entry == NULL)
	{
		int number = list_length(relation->column_names) + 1;
		char *name = psprintf("column%d", number);

		entry = makeTargetEntry((Expr *) inner, (AttrNumber) number, name, false);
		relation->subquery->targetList = lappend(relation->subquery->targetList, entry);
		relation->column_names = lappend(relation->column_names, makeString(name));
	}
	return column_of(atom, entry->resno, (const Node *) var);
}

static Node *
whole_row(Flattener *flattener, Scope *scope, const Var *var)
{
	RowExpr *row = makeNode(RowExpr);

	expandRTE(rt_fetch(var->varno, scope->query->rtable), var->varno, 0, -1, true, NULL,
			  &row->args);
	row->row_typeid = var->vartype;
	row->row_format = COERCE_EXPLICIT_CAST;
	row->location = -1;
	return translate(flattener, scope, row);
}

static Node *
translate_var(Flattener *flattener, Scope *scope, const Var *var)
{
	RangeTblEntry *rte = rt_fetch(var->varno, scope->query->rtable);
	Range *range = &scope->ranges[var->varno - 1];
	Node *result;

	/* SQL has no way to write a row with the field names that this one has. */
	if (var->varattno == 0 && rte->rtekind != RTE_RELATION)
		cqa_refuse("a whole-row reference to a subquery or join", var);
	if (rte->rtekind == RTE_JOIN)
		return translate(flattener, scope,
						 list_nth(rte->joinaliasvars, var->varattno - 1));
	if (range->in_outer_join)
		return outer_join_column(range->atom, var);
	if (var->varattno == 0)
		return whole_row(flattener, scope, var);
	/* Rows that are equal in every column would still differ in these. */
	if (var->varattno < 0 && range->atom->relation->key != NIL &&
		!range->atom->relation->has_choice)
		cqa_refuse("system columns of a relation whose key is all its columns", var);
	if (range->atom != NULL)
		return column_of(range->atom, var->varattno, (const Node *) var);
	result = translate(flattener, NULL, list_nth(range->columns, var->varattno - 1));
	if (OidIsValid(var->varcollid) && exprCollation(result) != var->varcollid)
		return (Node *) cqa_collate((Expr *) result, var->varcollid);
	return result;
}

static const char *
sublink_name(const SubLink *sublink, bool negated)
{
	switch (sublink->subLinkType)
	{
		case EXISTS_SUBLINK:
			return negated ? "NOT EXISTS" : "EXISTS used as a value";
		case ANY_SUBLINK:
			return negated ? "NOT IN" : "IN or ANY used as a value";
		case ALL_SUBLINK:
			return "ALL (SELECT ...)";
		case ARRAY_SUBLINK:
			return "ARRAY (SELECT ...)";
		default:
			return "scalar subqueries";
	}
}

/* Rewrites an expression of the query as a branch expression. */
static Node *
translate_mutator(Node *node, Translation *translation)
{
	Flattener *flattener = translation->flattener;
	Translation inner = *translation;
	Scope *scope = translation->scope;
	Node *result;

	if (node == NULL)
		return NULL;
	CHECK_FOR_INTERRUPTS();
	if (++flattener->nodes > CQA_MAX_NODES)
		cqa_too_large("nodes once its subqueries are expanded", CQA_MAX_NODES);

	if (scope != NULL && IsA(node, Var) &&
		(int) ((Var *) node)->varlevelsup >= translation->depth)
	{
		for (int up = (int) ((Var *) node)->varlevelsup; up > translation->depth; up--)
			scope = scope->parent;
		result = translate_var(flattener, scope, (Var *) node);
		IncrementVarSublevelsUp(result, translation->depth, 0);
		return result;
	}
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_SUBLINK &&
		translation->sublink_row != NIL)
		return translate(
			flattener, NULL,
			list_nth(translation->sublink_row, ((Param *) node)->paramid - 1));
	if (IsA(node, SubLink))
	{
		cqa_refuse_over_conflicts(&flattener->sources, ((SubLink *) node)->subselect,
								  sublink_name((SubLink *) node, inner.negated), node);
		inner.sublink_row = NIL;
	}
	if (IsA(node, Query))
	{
		inner.depth++;
		return (Node *) query_tree_mutator((Query *) node, translate_mutator, &inner,
										   0);
	}
	inner.negated |= is_notclause(node);
	result = expression_tree_mutator(node, translate_mutator, &inner);
	if (scope != NULL)
		cqa_refuse_spelling_of_merged(flattener->merged, result);
	return result;
}

/* Does the query hold an outer join, EXCEPT or INTERSECT? */
static bool
has_unflattenable(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if ((IsA(node, JoinExpr) && ((JoinExpr *) node)->jointype != JOIN_INNER) ||
		(IsA(node, SetOperationStmt) && ((SetOperationStmt *) node)->op != SETOP_UNION))
		return true;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_unflattenable, context, 0);
	return expression_tree_walker(node, has_unflattenable, context);
}

static bool
is_semi_join(Flattener *flattener, Node *node)
{
	SubLink *sublink = (SubLink *) node;

	return IsA(node, SubLink) &&
		   (sublink->subLinkType == EXISTS_SUBLINK ||
			sublink->subLinkType == ANY_SUBLINK) &&
		   (cqa_can_conflict(&flattener->sources, node) ||
			!has_unflattenable(sublink->subselect, NULL));
}

static void add_condition(Flattener *flattener, Scope *scope, Node *condition);

/* Chooses one arm of an OR; those without conflicting subqueries count as one. */
static void
add_disjunction(Flattener *flattener, Scope *scope, const BoolExpr *disjunction)
{
	List *arms = NIL;
	List *plain = NIL;
	ListCell *cell;

	foreach(cell, disjunction->args)
	{
		if (cqa_can_conflict(&flattener->sources, lfirst(cell)))
			arms = lappend(arms, lfirst(cell));
		else
			plain = lappend(plain, lfirst(cell));
	}
	if (plain != NIL)
		arms = lappend(arms,
					   list_length(plain) > 1 ? make_orclause(plain) : linitial(plain));
	add_condition(flattener, scope,
				  list_nth(arms, choose(flattener, list_length(arms))));
}

static void
add_clause(Flattener *flattener, Node *clause)
{
	ListCell *cell;

	check_stack_depth();
	if (!is_andclause(clause))
	{
		flattener->flat->clauses = lappend(flattener->flat->clauses, clause);
		return;
	}
	foreach(cell, ((BoolExpr *) clause)->args)
		add_clause(flattener, lfirst(cell));
}

static void
add_condition(Flattener *flattener, Scope *scope, Node *condition)
{
	ListCell *cell;

	check_stack_depth();
	if (condition == NULL)
		return;
	if (is_andclause(condition))
	{
		foreach(cell, ((BoolExpr *) condition)->args)
			add_condition(flattener, scope, lfirst(cell));
	}
	else if (is_orclause(condition) && cqa_can_conflict(&flattener->sources, condition))
		add_disjunction(flattener, scope, (BoolExpr *) condition);
	else if (is_semi_join(flattener, condition))
	{
		SubLink *sublink = (SubLink *) condition;
		Translation translation = {.flattener = flattener, .scope = scope};

		translation.sublink_row = flatten_query(flattener, (Query *) sublink->subselect,
												scope, sublink->testexpr != NULL);
		if (sublink->testexpr != NULL)
			add_clause(flattener, translate_mutator(sublink->testexpr, &translation));
	}
	else
		add_clause(flattener, translate(flattener, scope, condition));
}

static bool
reads_outer_query(Node *node, int *depth)
{
	bool result;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return (int) ((Var *) node)->varlevelsup >= *depth;
	if (!IsA(node, Query))
		return expression_tree_walker(node, reads_outer_query, depth);
	++*depth;
	result = query_tree_walker((Query *) node, reads_outer_query, depth, 0);
	--*depth;
	return result;
}

/* An atom for a query that is the same in every repair. */
static CqaAtom *
add_subquery_atom(Flattener *flattener, Query *query, const char *construct,
				  const Node *where)
{
	CqaRelation *relation = palloc0(sizeof(CqaRelation));
	int depth = 0;

	cqa_refuse_over_conflicts(&flattener->sources, (Node *) query, construct, where);
	if (reads_outer_query((Node *) query, &depth))
		cqa_refuse(psprintf("%s referring to an outer query", construct), where);
	relation->name = "subquery";
	relation->subquery = query;
	return add_atom(flattener, relation, "subquery");
}

static bool
remove_join_aliases(Node *node, void *context)
{
	if (node == NULL || !IsA(node, JoinExpr))
		return false;
	((JoinExpr *) node)->alias = NULL;
	return expression_tree_walker(node, remove_join_aliases, context);
}

static Bitmapset *
lateral_references(const RangeTblEntry *rte)
{
	Bitmapset *result = NULL;
	ListCell *cell;

	foreach(cell, pull_vars_of_level((Node *) rte->subquery, 1))
		result = bms_add_member(result, lfirst_node(Var, cell)->varno);
	return result;
}

/* Wraps an outer join in a subquery of its own, which gains columns on demand. */
static void
add_outer_join(Flattener *flattener, Scope *scope, const JoinExpr *join)
{
	Query *query = copyObjectImpl(scope->query);
	Query *wrapper = makeNode(Query);
	Relids members = cqa_relids_in_jointree((Node *) join);
	CqaAtom *atom;
	ListCell *cell;

	wrapper->commandType = CMD_SELECT;
	wrapper->rtable = query->rtable;
	wrapper->jointree = makeFromExpr(list_make1(copyObjectImpl(join)), NULL);
	remove_join_aliases(linitial(wrapper->jointree->fromlist), NULL);
	foreach(cell, wrapper->rtable)
	{
		RangeTblEntry *rte = lfirst(cell);

		if (!bms_is_member(foreach_current_index(cell) + 1, members))
		{
			lfirst(cell) = makeNode(RangeTblEntry);
			lfirst_node(RangeTblEntry, cell)->rtekind = RTE_RESULT;
			lfirst_node(RangeTblEntry, cell)->eref = makeAlias("unused", NIL);
		}
		else if (rte->rtekind == RTE_JOIN)
			rte->alias = NULL;
		else if (rte->lateral && !bms_is_subset(lateral_references(rte), members))
			cqa_refuse("outer joins with LATERAL references out of them", join->quals);
	}
	atom = add_subquery_atom(flattener, wrapper, "outer joins", join->quals);
	foreach_member(index, members)
	{
		scope->ranges[index - 1].atom = atom;
		scope->ranges[index - 1].in_outer_join = true;
	}
}

static void
add_values(Flattener *flattener, Scope *scope, const RangeTblEntry *rte, Range *range)
{
	List *rows = (List *) translate(flattener, scope, rte->values_lists);
	List *names = NIL;

	/* Rows that read other atoms are a union. */
	if (cqa_varnos((Expr *) rows) != NULL)
	{
		range->columns = list_nth(rows, choose(flattener, list_length(rows)));
		return;
	}
	for (int i = 1; i <= list_length(rte->coltypes); i++)
		names = lappend(names, makeString(psprintf("column%d", i)));
	range->atom = add_atom(flattener, cqa_values_relation(rows, names), "list");
}

static void
add_range(Flattener *flattener, Scope *scope, int index)
{
	RangeTblEntry *rte = rt_fetch(index, scope->query->rtable);
	Range *range = &scope->ranges[index - 1];
	CqaSource *source;

	if (rte->rtekind == RTE_SUBQUERY)
	{
		range->columns = flatten_query(flattener, rte->subquery, scope, true);
		return;
	}
	if (rte->rtekind == RTE_VALUES)
	{
		add_values(flattener, scope, rte, range);
		return;
	}
	if (rte->rtekind != RTE_RELATION)
		cqa_refuse("this kind of item in FROM", NULL);
	source = cqa_source(&flattener->sources, rte);
	if (source->definition != NULL)
	{
		ErrorContextCallback callback;

		cqa_push_view(&callback, source->relation->name);
		range->columns = flatten_query(flattener, source->definition, NULL, true);
		error_context_stack = callback.previous;
	}
	else
		range->atom = add_atom(flattener, source->relation, rte->eref->aliasname);
}

static void
add_jointree(Flattener *flattener, Scope *scope, Node *node)
{
	JoinExpr *join = (JoinExpr *) node;
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
		add_range(flattener, scope, ((RangeTblRef *) node)->rtindex);
	else if (IsA(node, FromExpr))
	{
		foreach(cell, ((FromExpr *) node)->fromlist)
			add_jointree(flattener, scope, lfirst(cell));
		add_condition(flattener, scope, ((FromExpr *) node)->quals);
	}
	else if (join->jointype != JOIN_INNER)
		add_outer_join(flattener, scope, join);
	else
	{
		add_jointree(flattener, scope, join->larg);
		add_jointree(flattener, scope, join->rarg);
		add_condition(flattener, scope, join->quals);
	}
}

/* Takes one side of each UNION, and gives its columns the union's types. */
static List *
flatten_union(Flattener *flattener, Scope *scope, Node *node, bool with_outputs)
{
	SetOperationStmt *operation = (SetOperationStmt *) node;
	List *outputs;
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
		return flatten_query(
			flattener,
			rt_fetch(((RangeTblRef *) node)->rtindex, scope->query->rtable)->subquery,
			scope, with_outputs);
	outputs = flatten_union(
		flattener, scope, choose(flattener, 2) == 0 ? operation->larg : operation->rarg,
		with_outputs);
	foreach(cell, outputs)
	{
		int i = foreach_current_index(cell);
		Oid collation = list_nth_oid(operation->colCollations, i);
		Node *expr = coerce_to_common_type(
			NULL, lfirst(cell), list_nth_oid(operation->colTypes, i), "UNION");

		if (expr != lfirst(cell))
			assign_expr_collations(NULL, expr);
		if (OidIsValid(collation) && exprCollation(expr) != collation)
			expr = (Node *) cqa_collate((Expr *) expr, collation);
		lfirst(cell) = expr;
		if (!operation->all)
			flattener->merged = cqa_note_merged(flattener->merged, expr);
	}
	return outputs;
}

/* The name of a set operation other than UNION in the tree, or NULL. */
static const char *
other_set_operation(const Node *node)
{
	const SetOperationStmt *operation = (const SetOperationStmt *) node;
	const char *name;

	check_stack_depth();
	if (!IsA(node, SetOperationStmt))
		return NULL;
	if (operation->op != SETOP_UNION)
		return operation->op == SETOP_EXCEPT ? "EXCEPT" : "INTERSECT";
	name = other_set_operation(operation->larg);
	return name != NULL ? name : other_set_operation(operation->rarg);
}

static List *
add_set_operation(Flattener *flattener, Query *query, const char *construct)
{
	CqaAtom *atom = add_subquery_atom(flattener, query, construct, NULL);
	List *outputs = NIL;
	ListCell *cell;

	foreach(cell, query->targetList)
	{
		TargetEntry *entry = lfirst(cell);

		atom->relation->column_names =
			lappend(atom->relation->column_names,
					makeString(psprintf("column%d", entry->resno)));
		outputs = lappend(outputs, column_of(atom, entry->resno, (Node *) entry->expr));
	}
	return outputs;
}

/* A branch expression for each entry of the select list that is grouped by, else NULL.
 */
static List *
translate_groups(Flattener *flattener, Scope *scope)
{
	List *groups = NIL;
	ListCell *cell;

	foreach(cell, scope->query->targetList)
	{
		TargetEntry *entry = lfirst(cell);

		groups = lappend(
			groups, get_sortgroupref_clause_noerr(entry->ressortgroupref,
												  scope->query->groupClause) != NULL
						? translate(flattener, scope, entry->expr)
						: NULL);
	}
	foreach(cell, groups)
		flattener->merged = cqa_note_merged(flattener->merged, lfirst(cell));
	return groups;
}

/* Adds the query's atoms and clauses, and returns its columns if asked to. */
static List *
flatten_query(Flattener *flattener, Query *query, Scope *parent, bool with_outputs)
{
	Scope scope = {parent, query, palloc0(list_length(query->rtable) * sizeof(Range))};
	List *outputs = NIL;
	List *groups;
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	if (++flattener->nodes > CQA_MAX_NODES)
		cqa_too_large("nodes once its subqueries are expanded", CQA_MAX_NODES);
	if (query->setOperations != NULL)
	{
		const char *construct = other_set_operation(query->setOperations);

		return construct != NULL ? add_set_operation(flattener, query, construct)
								 : flatten_union(flattener, &scope,
												 query->setOperations, with_outputs);
	}
	add_jointree(flattener, &scope, (Node *) query->jointree);
	groups = translate_groups(flattener, &scope);
	add_condition(flattener, &scope, query->havingQual);
	foreach(cell, query->targetList)
	{
		TargetEntry *entry = lfirst(cell);
		Node *group = list_nth(groups, foreach_current_index(cell));

		if (with_outputs && !entry->resjunk)
			outputs = lappend(outputs, group != NULL
										   ? copyObjectImpl(group)
										   : translate(flattener, &scope, entry->expr));
	}
	foreach(cell, query->distinctClause != NIL ? outputs : NIL)
		flattener->merged = cqa_note_merged(flattener->merged, lfirst(cell));
	return outputs;
}

/* Returns a List of CqaFlat.  The query must be free of WITH. */
List *
cqa_flatten(Query *query, bool with_outputs, List **sources)
{
	Flattener flattener = {0};
	List *result = NIL;

	do
	{
		List *outputs;

		if (list_length(result) == CQA_MAX_BRANCHES)
			cqa_too_large("branches once its unions are multiplied out",
						  CQA_MAX_BRANCHES);
		flattener.flat = palloc0(sizeof(CqaFlat));
		flattener.aliases = flattener.merged = NIL;
		flattener.next_choice = 0;
		outputs = flatten_query(&flattener, query, NULL, with_outputs);
		flattener.flat->outputs = with_outputs ? outputs : NIL;
		result = lappend(result, flattener.flat);
	} while (advance(&flattener));
	*sources = flattener.sources;
	return result;
}
