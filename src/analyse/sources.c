/*
 * sources.c
 *	  What a name in FROM stands for: a relation with a key, or a view to expand.
 */
#include "postgres.h"

#include "access/relation.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parser.h"
#include "rewrite/rewriteHandler.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "analyse/accept.h"
#include "analyse/inline.h"
#include "analyse/obstacle.h"
#include "analyse/sources.h"
#include "base/equality.h"
#include "base/errors.h"
#include "base/walk.h"
#include "catalog/family.h"
#include "catalog/keys.h"
#include "catalog/primary.h"
#include "catalog/stand_in.h"
#include "catalog/views.h"
#include "catalog/watch.h"

static bool
source_can_conflict(const RangeTblEntry *rte, void *sources)
{
	return cqa_source(sources, rte)->relation->can_conflict;
}

static bool
source_has_copies(const RangeTblEntry *rte, void *sources)
{
	return cqa_source(sources, rte)->relation->has_copies;
}

static bool
only_look_up(const RangeTblEntry *rte, void *sources)
{
	(void) cqa_source(sources, rte);
	return false;
}

void
cqa_resolve_all(List **sources, Node *node)
{
	(void) cqa_any_relation(node, only_look_up, sources);
}

bool
cqa_has_copies(List **sources, Node *node)
{
	return cqa_any_relation(node, source_has_copies, sources);
}

bool
cqa_can_conflict(List **sources, Node *node)
{
	return cqa_any_relation(node, source_can_conflict, sources);
}

/*
 * A view without a key is expanded, and its tables are read as the caller: the
 * rows that a view hides from a block would otherwise show in the answers.
 */
static void
resolve_view(List **sources, CqaSource *source, Relation view)
{
	Query *definition = copyObjectImpl(get_view_query(view));
	ErrorContextCallback callback;

	/* The rows of a view of certain answers are the same in every repair. */
	if (cqa_stand_in_call(definition) != NULL)
		return;
	cqa_push_view(&callback, source->relation->name);
	AcquireRewriteLocks(definition, true, false);
	cqa_accept(definition);
	cqa_inline_ctes(definition);
	cqa_resolve_all(sources, (Node *) definition);
	source->relation->can_conflict = cqa_can_conflict(sources, (Node *) definition);
	error_context_stack = callback.previous;
	if (!cqa_view_differs_for_caller(view))
	{
		source->definition = definition;
		source->relation->has_copies = cqa_has_copies(sources, (Node *) definition);
	}
	else if (source->relation->can_conflict ||
			 (cqa_has_copies(sources, (Node *) definition) &&
			  cqa_find_obstacle(definition) != NULL))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied to expand view \"%s\"", source->relation->name),
			errdetail(
				"The view has no key, so its tables would be read as the current user, who does not see them as the view's owner does."),
			errhint("Have the owner declare a key on the view with cqa_set_key."));
}

static Var *
column_of(Relation rel, AttrNumber number)
{
	Form_pg_attribute column = TupleDescAttr(RelationGetDescr(rel), number - 1);

	return makeVar(1, number, column->atttypid, column->atttypmod, column->attcollation,
				   0);
}

static CqaPreference *
preference_of(Relation rel, CqaOrderItem item)
{
	CqaPreference *preference = palloc(sizeof(CqaPreference));
	TypeCacheEntry *type;

	preference->column = column_of(rel, item.column);
	type = lookup_type_cache(preference->column->vartype,
							 TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
	preference->descending = (item.flags & CQA_DESCENDING) != 0;
	preference->sort_operator = preference->descending ? type->gt_opr : type->lt_opr;
	preference->nulls_first = (item.flags & CQA_NULLS_FIRST) != 0;
	return preference;
}

static void
apply_key(CqaRelation *relation, Relation rel, const CqaKey *key)
{
	TupleDesc descriptor = RelationGetDescr(rel);
	int ncolumns = 0;

	for (int i = 0; i < descriptor->natts; i++)
		ncolumns += !TupleDescAttr(descriptor, i)->attisdropped;
	relation->has_choice = key->ncolumns > 0 && key->ncolumns < ncolumns;
	for (int i = 0; i < key->ncolumns; i++)
	{
		Var *var = column_of(rel, key->columns[i]);

		/* Raises the usual error if the type has no equality. */
		(void) cqa_make_equality((Expr *) var, (Expr *) var);
		relation->key = lappend(relation->key, var);
		if (!cqa_equal_means_identical(var->vartype, var->varcollid))
			relation->has_choice = true;
	}
	relation->can_conflict = relation->has_choice && !key->enforced;
	relation->has_copies = key->ncolumns > 0 && !key->enforced;
	for (int i = 0; i < key->nitems && relation->can_conflict; i++)
		relation->preference =
			lappend(relation->preference, preference_of(rel, key->items[i]));

	/*
	 * postgres_fdw sends no window function, so rows that need ranking all come here.
	 */
	relation->sharded = relation->preference == NIL && cqa_is_sharded(rel, key);
}

static void
apply_names(CqaRelation *relation, Relation rel)
{
	relation->name = pstrdup(RelationGetRelationName(rel));
	for (int i = 0; i < RelationGetNumberOfAttributes(rel); i++)
		relation->column_names = lappend(
			relation->column_names,
			makeString(pstrdup(NameStr(TupleDescAttr(rel->rd_att, i)->attname))));
}

CqaRelation *
cqa_keyed_relation(Relation rel, const CqaKey *key)
{
	CqaRelation *relation = palloc0(sizeof(CqaRelation));

	relation->oid = RelationGetRelid(rel);
	relation->with_children = true;
	apply_names(relation, rel);
	apply_key(relation, rel, key);
	return relation;
}

/* Two names for the same rows would be repaired independently. */
static void
refuse_overlap(List *sources, const CqaRelation *relation)
{
	ListCell *cell;

	foreach(cell, sources)
	{
		CqaRelation *other = ((CqaSource *) lfirst(cell))->relation;

		if (other != relation && (other->can_conflict || relation->can_conflict) &&
			cqa_share_a_table(other->oid, other->with_children, relation->oid,
							  relation->with_children))
			cqa_refuse(
				psprintf(
					"reading both %s\"%s\" and %s\"%s\", which share rows by inheritance",
					other->with_children ? "" : "ONLY ", other->name,
					relation->with_children ? "" : "ONLY ", relation->name),
				NULL);
	}
}

static bool
find_range_var(Node *node, RangeVar *wanted)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeVar) &&
		strcmp(((RangeVar *) node)->relname, wanted->relname) == 0)
	{
		wanted->location = ((RangeVar *) node)->location;
		return true;
	}
	return raw_expression_tree_walker(node, find_range_var, wanted);
}

static void
position_callback(void *location)
{
	cqa_errposition(*(int *) location);
}

/*
 * The error points at the relation's name, whose place only the raw parse tree knows.
 */
static void
refuse_keyless(Relation rel)
{
	RangeVar wanted = {.relname = RelationGetRelationName(rel), .location = -1};
	ErrorContextCallback callback = {error_context_stack, position_callback,
									 &wanted.location};

	if (cqa_current_text() != NULL)
		(void) find_range_var(
			linitial_node(RawStmt, raw_parser(cqa_current_text(), RAW_PARSE_DEFAULT))
				->stmt,
			&wanted);
	error_context_stack = &callback;
	cqa_key_missing(rel);
}

static bool
has_doubtful_primary_key(const RangeTblEntry *rte, void *unused)
{
	Relation rel = relation_open(rte->relid, NoLock);
	CqaKey key;
	bool doubtful = cqa_primary_key(rel, rte->inh, &key) && !key.enforced;

	relation_close(rel, NoLock);
	return doubtful;
}

static void
resolve(List **sources, CqaSource *source, const RangeTblEntry *rte)
{
	CqaRelation *relation = source->relation;
	Relation rel = relation_open(relation->oid, AccessShareLock);
	CqaKey *key = cqa_key_lookup(rel, relation->with_children);

	apply_names(relation, rel);
	if (key->source != CQA_KEY_NONE)
	{
		if (cqa_is_volatile_view(rte))
			cqa_refuse(
				psprintf("volatile functions or random samples, which view \"%s\" uses",
						 relation->name),
				NULL);
		apply_key(relation, rel, key);
		refuse_overlap(*sources, relation);
		relation->misleads_planner =
			cqa_any_relation_below((Node *) rte, has_doubtful_primary_key, NULL);
		if (key->source == CQA_KEY_PRIMARY)
			cqa_watch_primary_key(relation->oid);
	}
	else if (rel->rd_rel->relkind == RELKIND_VIEW)
		resolve_view(sources, source, rel);
	else
		refuse_keyless(rel);
	relation_close(rel, NoLock);
}

CqaSource *
cqa_source(List **sources, const RangeTblEntry *rte)
{
	bool with_children =
		rte->inh || rte->relkind == RELKIND_VIEW || rte->relkind == RELKIND_MATVIEW;
	CqaSource *source;
	ListCell *cell;

	foreach(cell, *sources)
	{
		source = lfirst(cell);
		if (source->relation->oid != rte->relid ||
			source->relation->with_children != with_children)
			continue;
		if (source->resolving)
			ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
					errmsg("view \"%s\" is defined in terms of itself",
						   source->relation->name));
		return source;
	}
	source = palloc0(sizeof(CqaSource));
	source->relation = palloc0(sizeof(CqaRelation));
	source->relation->oid = rte->relid;
	source->relation->with_children = with_children;
	source->resolving = true;
	*sources = lappend(*sources, source);
	resolve(sources, source, rte);
	source->resolving = false;
	return source;
}
