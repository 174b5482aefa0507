/*
 * guard.c
 *	  The one way by which cqa reads rows.
 *
 * The query reaches SPI as a tree, which is put in the parser's range table as a
 * subquery. So it is rewritten, planned and checked as any query is, and grants, row
 * security and security barriers hold, but no name in it is looked up a second time.
 *
 * While it is planned and run, hooks note every table and function that it turns out to
 * use: partitions, the tables of policies, and whatever its functions call.  They also
 * keep the planner from relying on constraints that the snapshot may violate.  A
 * snapshot can show rows that were deleted to make way for a new constraint.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/spi.h"
#include "fmgr.h"
#include "nodes/makefuncs.h"
#include "optimizer/plancat.h"
#include "parser/parse_relation.h"

#include "base/compat.h"
#include "base/settings.h"
#include "catalog/watch.h"
#include "scan/guard.h"
#include "scan/statistics.h"

typedef struct Read
{
	DestReceiver base; /* stands before the receiver, to see when planning has ended */
	DestReceiver *receiver;
	Query *query;
	const CqaSelect *origin;
} Read;

static const Read *current = NULL;
static get_relation_info_hook_type previous_relation_hook = NULL;
static needs_fmgr_hook_type previous_function_hook = NULL;
static get_relation_stats_hook_type previous_statistics_hook = NULL;

static void
guard_relation(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *rel)
{
	bool has_newer_constraints;
	ListCell *cell;

	if (previous_relation_hook != NULL)
		previous_relation_hook(root, relation, is_parent, rel);
	if (current == NULL)
		return;
	cqa_watch_relation(relation);

	/* By now the planner has shortened GROUP BY according to the primary key. */
	if (root->parse->groupClause != NIL && root->parse->groupingSets == NIL)
		cqa_watch_primary_key(relation);

	has_newer_constraints = cqa_has_newer_constraints(relation);
	if (has_newer_constraints)
	{
		cqa_forget_not_null(rel);
		if (!IsInParallelMode())
			cqa_set_locally("constraint_exclusion", "off");
	}

	/* A unique index would stop a join at the first of the conflicting rows. */
	foreach(cell,
			has_newer_constraints || !current->origin->is_plain ? rel->indexlist : NIL)
		lfirst_node(IndexOptInfo, cell)->unique = false;
}

/* PostgreSQL asks this before it calls or inlines any function that is not built in. */
static bool
guard_function(Oid function)
{
	cqa_watch_function(function);
	return previous_function_hook != NULL && previous_function_hook(function);
}

static bool
supply_statistics(PlannerInfo *root, RangeTblEntry *rte, AttrNumber column,
				  VariableStatData *result)
{
	return (current != NULL &&
			cqa_supply_statistics(current->origin, rte, column, result)) ||
		   (previous_statistics_hook != NULL &&
			previous_statistics_hook(root, rte, column, result));
}

void
cqa_install_guards(void)
{
	previous_relation_hook = get_relation_info_hook;
	get_relation_info_hook = guard_relation;
	previous_function_hook = needs_fmgr_hook;
	needs_fmgr_hook = guard_function;
	previous_statistics_hook = get_relation_stats_hook;
	get_relation_stats_hook = supply_statistics;
}

static void
put_query_in_from(ParseState *state, void *query)
{
	addNSItemToQuery(
		state,
		addRangeTableEntryForSubquery(state, query, makeAlias("cqa", NIL), false, true),
		true, true, true);
}

static void
start_rows(DestReceiver *self, int operation, TupleDesc descriptor)
{
	Read *read = (Read *) self;

	cqa_watch_verify();
	read->receiver->rStartup(read->receiver, operation, descriptor);
}

static bool
pass_row(TupleTableSlot *slot, DestReceiver *self)
{
	DestReceiver *receiver = ((Read *) self)->receiver;

	return receiver->receiveSlot(slot, receiver);
}

static void
end_rows(DestReceiver *self)
{
	DestReceiver *receiver = ((Read *) self)->receiver;

	receiver->rShutdown(receiver);
}

static void
execute(const char *sql, Read *read)
{
	SPIExecuteOptions options = {
		.params = makeParamList(0), .read_only = true, .dest = &read->base};
	int guc_level = NewGUCNestLevel();
	int status;
	ListCell *cell;

	options.params->parserSetup = put_query_in_from;
	options.params->parserSetupArg = read->query;
	if (SPI_connect() != SPI_OK_CONNECT)
		elog(ERROR, "SPI_connect failed");
	foreach(cell, read->origin->stores)
		(void) SPI_register_relation(lfirst(cell));
	status = SPI_execute_extended(sql, &options);
	if (status != SPI_OK_SELECT)
		elog(ERROR, "SPI_execute_extended failed: %s", SPI_result_code_string(status));
	SPI_finish();
	AtEOXact_GUC(true, guc_level);
}

void
cqa_guarded_read(const char *sql, Query *query, const CqaSelect *origin,
				 DestReceiver *receiver)
{
	Read read = {{pass_row, start_rows, end_rows, NULL, DestTuplestore},
				 receiver,
				 query,
				 origin};
	const Read *outer = current;

	current = &read;
	PG_TRY();
	{
		execute(sql, &read);
	}
	PG_FINALLY();
	{
		current = outer;
	}
	PG_END_TRY();
	cqa_watch_verify();
}
