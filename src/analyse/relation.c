/*
 * relation.c
 *	  What a name in FROM stands for: a relation with a key, or a view to expand.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "foreign/fdwapi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "catalog/keys.h"
#include "base/equality.h"
#include "analyse/internal.h"

typedef bool (*RelationTest)(const RangeTblEntry *rte, void *argument);

typedef struct RelationSearch
{
	RelationTest test;
	void *argument;
} RelationSearch;

static bool
relation_walker(Node *node, RelationSearch *search)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, RangeTblEntry))
	{
		RangeTblEntry *rte = (RangeTblEntry *) node;

		/* A stored view can list itself, outside FROM, as OLD and NEW. */
		return rte->rtekind == RTE_RELATION && rte->inFromCl &&
			   search->test(rte, search->argument);
	}
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, relation_walker, search,
								 QTW_EXAMINE_RTES_BEFORE);
	return expression_tree_walker(node, relation_walker, search);
}

/* Does a relation named in this query or expression pass? */
static bool
any_relation(Node *node, RelationTest test, void *argument)
{
	RelationSearch search = {test, argument};

	return relation_walker(node, &search);
}

typedef struct ConflictSearch
{
	List **sources;
	CqaRelation *last;
} ConflictSearch;

static bool
source_can_conflict(const RangeTblEntry *rte, void *argument)
{
	ConflictSearch *search = argument;

	search->last = cqa_source(search->sources, rte)->relation;
	return search->last->can_conflict;
}

/* The first relation in a query or expression that can conflict, or NULL. */
CqaRelation *
cqa_conflicting_relation(List **sources, Node *node)
{
	ConflictSearch search = {sources};

	return any_relation(node, source_can_conflict, &search) ? search.last : NULL;
}

bool
cqa_can_conflict(List **sources, Node *node)
{
	return cqa_conflicting_relation(sources, node) != NULL;
}

/* Such a view can give different rows each time that it is read. */
static bool
is_volatile_view(const RangeTblEntry *rte, void *seen_views)
{
	List **seen = seen_views;
	Relation view;
	Node *definition;
	bool result;

	if (rte->tablesample != NULL && rte->tablesample->repeatable == NULL)
		return true;
	if (rte->relkind != RELKIND_VIEW || list_member_oid(*seen, rte->relid))
		return false;
	*seen = lappend_oid(*seen, rte->relid);
	view = relation_open(rte->relid, AccessShareLock);
	definition = copyObjectImpl(get_view_query(view));
	relation_close(view, NoLock);
	result = contain_volatile_functions(definition);
	return result || any_relation(definition, is_volatile_view, seen);
}

/* Would a foreign table, or a foreign child, log the two roles in differently? */
static bool
has_own_user_mapping(Oid relation, Oid a, Oid b)
{
	ListCell *cell;

	foreach(cell, find_all_inheritors(relation, AccessShareLock, NULL))
	{
		Datum server;

		if (get_rel_relkind(lfirst_oid(cell)) != RELKIND_FOREIGN_TABLE)
			continue;
		server = ObjectIdGetDatum(GetForeignServerIdByRelId(lfirst_oid(cell)));
		if (SearchSysCacheExists2(USERMAPPINGUSERSERVER, ObjectIdGetDatum(a), server) ||
			SearchSysCacheExists2(USERMAPPINGUSERSERVER, ObjectIdGetDatum(b), server))
			return true;
	}
	return false;
}

/* Would the caller see other rows of the relation than the view shows it? */
static bool
looks_different_to_caller(const RangeTblEntry *rte, void *view)
{
	Oid owner = ((Relation) view)->rd_rel->relowner;

	if (RelationHasSecurityInvoker((Relation) view) || owner == GetUserId())
		return false;
	if (pg_class_aclcheck(rte->relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(rte->relid, GetUserId(), ACL_SELECT, ACLMASK_ANY) !=
			ACLCHECK_OK)
		return true;
	return check_enable_rls(rte->relid, InvalidOid, true) == RLS_ENABLED ||
		   check_enable_rls(rte->relid, owner, true) == RLS_ENABLED ||
		   has_own_user_mapping(rte->relid, owner, GetUserId());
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

	cqa_push_view(&callback, source->relation->name);
	AcquireRewriteLocks(definition, true, false);
	cqa_accept(definition);
	cqa_inline_ctes(definition);
	source->relation->can_conflict = cqa_can_conflict(sources, (Node *) definition);
	error_context_stack = callback.previous;
	if (!any_relation((Node *) definition, looks_different_to_caller, view))
		source->definition = definition;
	else if (source->relation->can_conflict)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied to expand view \"%s\"", source->relation->name),
			errdetail(
				"The view has no key, so its tables would be read as the current user, who does not see them as the view's owner does."),
			errhint("Have the owner declare a key on the view with cqa_set_key."));
}

static bool
is_partitioned_by_key(Relation rel, const CqaKey *key)
{
	PartitionKey partitioning = RelationGetPartitionKey(rel);

	for (int i = 0; i < partitioning->partnatts; i++)
	{
		bool found = false;

		for (int j = 0; j < key->ncolumns; j++)
			found |= key->columns[j] == partitioning->partattrs[i];
		if (!found)
			return false;
	}
	return true;
}

static bool
is_sharded(Relation rel, const CqaKey *key)
{
	ListCell *cell;

	if (rel->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
		return rel->rd_rel->relkind == RELKIND_FOREIGN_TABLE;
	if (!is_partitioned_by_key(rel, key))
		return false;
	foreach(cell, find_all_inheritors(RelationGetRelid(rel), NoLock, NULL))
	{
		if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE)
			return true;
	}
	return false;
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
		Form_pg_attribute column = TupleDescAttr(descriptor, key->columns[i] - 1);
		Var *var = makeVar(1, column->attnum, column->atttypid, column->atttypmod,
						   column->attcollation, 0);

		/* Raises the usual error if the type has no equality. */
		(void) cqa_make_equality((Expr *) var, (Expr *) var);
		relation->key = lappend(relation->key, var);
		if (!cqa_equal_means_identical(column->atttypid, column->attcollation))
			relation->has_choice = true;
	}
	relation->can_conflict = relation->has_choice && !key->enforced;
	relation->sharded = is_sharded(rel, key);
}

static List *
tables_of(const CqaRelation *relation)
{
	return relation->with_children ? find_all_inheritors(relation->oid, NoLock, NULL)
								   : list_make1_oid(relation->oid);
}

static bool
share_a_table(const CqaRelation *a, const CqaRelation *b)
{
	List *tables = tables_of(a);

	return list_length(list_difference_oid(tables, tables_of(b))) < list_length(tables);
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
			share_a_table(other, relation))
			cqa_refuse(
				psprintf(
					"reading both %s\"%s\" and %s\"%s\", which share rows by inheritance",
					other->with_children ? "" : "ONLY ", other->name,
					relation->with_children ? "" : "ONLY ", relation->name),
				NULL);
	}
}

static void
resolve(List **sources, CqaSource *source, const RangeTblEntry *rte)
{
	CqaRelation *relation = source->relation;
	Relation rel = relation_open(relation->oid, AccessShareLock);
	List *family = find_all_inheritors(relation->oid, NoLock, NULL);
	CqaKey *key = cqa_key_lookup(rel, relation->with_children);
	List *seen = NIL;

	relation->name = pstrdup(RelationGetRelationName(rel));
	for (int i = 0; i < RelationGetNumberOfAttributes(rel); i++)
		relation->column_names = lappend(
			relation->column_names,
			makeString(pstrdup(NameStr(TupleDescAttr(rel->rd_att, i)->attname))));
	if (key->source != CQA_KEY_NONE)
	{
		if (is_volatile_view(rte, &seen))
			cqa_refuse(
				psprintf("volatile functions or random samples, which view \"%s\" uses",
						 relation->name),
				NULL);
		apply_key(relation, rel, key);
		refuse_overlap(*sources, relation);
		if (key->source == CQA_KEY_PRIMARY && key->enforced && relation->with_children)
			relation->enforced_over = family;
	}
	else if (rel->rd_rel->relkind == RELKIND_VIEW)
		resolve_view(sources, source, rel);
	else
		cqa_refuse_keyless(rel);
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

/*
 * A reader's lock does not keep a table from gaining a child or a partition, whose
 * rows the scans may then have read.  Call this once they have all been planned.
 */
void
cqa_recheck_enforced_keys(const CqaQuery *query)
{
	ListCell *cell;

	foreach(cell, query->sources)
	{
		CqaRelation *relation = ((CqaSource *) lfirst(cell))->relation;

		if (relation->enforced_over != NIL &&
			!equal(find_all_inheritors(relation->oid, NoLock, NULL),
				   relation->enforced_over))
			ereport(
				ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("the children of table \"%s\" changed while cqa was reading it",
					   relation->name),
				errhint("Run the query again."));
	}
}

CqaRelation *
cqa_values_relation(List *rows, List *column_names)
{
	CqaRelation *relation = palloc0(sizeof(CqaRelation));

	relation->name = "VALUES";
	relation->values = rows;
	relation->column_names = column_names;
	return relation;
}
