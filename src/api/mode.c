/*
 * mode.c
 *	  cqa.mode, and the statements to which it applies.
 *
 * It applies only to what the client sends.  Counting how deep the executor is nested
 * would not tell that: a deferred trigger runs at COMMIT, and a domain's check while a
 * parameter is read, outside every hook.  So a query is the client's if the planner is
 * given the client's text with it.  Functions and triggers come with their own.
 *
 * The choice is made in the planner, so kept plans are thrown away when the mode
 * changes.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "commands/prepare.h"
#include "fmgr.h"
#include "nodes/nodeFuncs.h"
#include "replication/walsender.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/plancache.h"
#include "utils/rls.h"

#include "api/mode.h"
#include "base/compat.h"
#include "base/walk.h"
#include "catalog/extension.h"
#include "catalog/keys.h"
#include "catalog/store.h"

enum
{
	MODE_PLAIN,
	MODE_CERTAIN
};

static const struct config_enum_entry modes[] = {
	{"plain", MODE_PLAIN, false}, {"certain", MODE_CERTAIN, false}, {NULL, 0, false}};

static int mode = MODE_PLAIN;

/* What the running utility statement does with a query. */
typedef struct Utility
{
	const char *text; /* that the planner will get with the client's query, if any */
	bool is_execute;
	bool fills_materialized_view;
	bool is_dump_cursor;
} Utility;

static const Utility *utility = NULL;
static ProcessUtility_hook_type previous_utility_hook = NULL;

static Utility
describe_utility(const Node *statement, const char *text)
{
	Utility result = {text};
	const PreparedStatement *prepared;

	switch (nodeTag(statement))
	{
		case T_Query:
			statement = ((const Query *) statement)->utilityStmt;
			return statement != NULL ? describe_utility(statement, text) : result;
		case T_ExplainStmt:
			return describe_utility(((const ExplainStmt *) statement)->query, text);
		case T_CreateTableAsStmt:
			result =
				describe_utility(((const CreateTableAsStmt *) statement)->query, text);
			result.fills_materialized_view =
				((const CreateTableAsStmt *) statement)->objtype == OBJECT_MATVIEW;
			return result;
		case T_DeclareCursorStmt:
			result.is_dump_cursor =
				strcmp(((const DeclareCursorStmt *) statement)->portalname,
					   "_pg_dump_cursor") == 0;
			return result;
		case T_CopyStmt:
			/* Under row security, the COPY of a table is planned as a query too. */
			return (Utility){((const CopyStmt *) statement)->query != NULL ? text
																		   : NULL};
		case T_ExecuteStmt:
			prepared =
				FetchPreparedStatement(((const ExecuteStmt *) statement)->name, false);
			return (Utility){
				prepared != NULL ? prepared->plansource->query_string : NULL, true};
		default:
			return (Utility){NULL};
	}
}

static void
process_utility(PlannedStmt *statement, const char *text, bool read_only_tree,
				ProcessUtilityContext context, ParamListInfo params,
				QueryEnvironment *environment, DestReceiver *receiver,
				QueryCompletion *completion)
{
	const Utility *outer = utility;
	Utility own = describe_utility(statement->utilityStmt, text);
	bool is_nested = context != PROCESS_UTILITY_TOPLEVEL;

	/* A function shares prepared statements with the client, but not their plans. */
	bool borrows_plan = is_nested && own.is_execute && mode == MODE_CERTAIN;

	if (is_nested)
		own.text = NULL;
	if (borrows_plan)
		ResetPlanCache();
	utility = &own;
	PG_TRY();
	{
		(previous_utility_hook != NULL
			 ? previous_utility_hook
			 : standard_ProcessUtility)(statement, text, read_only_tree, context,
										params, environment, receiver, completion);
	}
	PG_FINALLY();
	{
		utility = outer;
		if (borrows_plan)
			ResetPlanCache();
	}
	PG_END_TRY();
}

static bool reads_declared_key(Node *node, void *unused);

static bool
has_keyed_child(Oid relation)
{
	List *family = find_all_inheritors(relation, NoLock, NULL);
	ListCell *cell;

	for_each_from(cell, family, 1)
	{
		CqaDeclaration *declaration = cqa_store_fetch_latest(lfirst_oid(cell));

		if (declaration != NULL && declaration->kind != CQA_DECLARED_TRUST)
			return true;
	}
	return false;
}

/* The conditions of row security do not count. */
static bool
entry_reads_declared_key(RangeTblEntry *rte)
{
	Oid relation = rte->rtekind == RTE_RELATION && rte->inFromCl
					   ? rte->relid
					   : cqa_expanded_view(rte);
	CqaDeclaration *declaration =
		relation >= FirstNormalObjectId ? cqa_store_fetch_latest(relation) : NULL;

	if (declaration != NULL)
		return declaration->kind != CQA_DECLARED_TRUST;
	if (relation >= FirstNormalObjectId && rte->rtekind == RTE_RELATION && rte->inh &&
		has_keyed_child(relation))
		return true;

	/*
	 * Its key may have gone missing.  Then cqa must get the statement, and refuse it.
	 */
	if (cqa_needs_declaration(relation))
		return true;
	return reads_declared_key((Node *) list_make4(rte->subquery, rte->functions,
												  rte->tablefunc, rte->values_lists),
							  NULL);
}

/* Writes are not searched, nor is the query that a view of certain answers holds. */
static bool
reads_declared_key(Node *node, void *unused)
{
	Query *query = (Query *) node;
	ListCell *cell;

	if (node == NULL || cqa_is_never_run(node))
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, reads_declared_key, NULL);
	if (query->commandType != CMD_SELECT)
		return false;
	foreach(cell, query->rtable)
	{
		if (entry_reads_declared_key(lfirst(cell)))
			return true;
	}
	return query_tree_walker(query, reads_declared_key, NULL, QTW_IGNORE_RANGE_TABLE);
}

static bool
is_from_client(const char *text)
{
	const char *sent = utility != NULL ? utility->text : debug_query_string;

	return !IsParallelWorker() && sent != NULL && text != NULL &&
		   strcmp(sent, text) == 0;
}

bool
cqa_mode_applies(Query *query, const char *text)
{
	if (mode != MODE_CERTAIN || query->querySource != QSRC_ORIGINAL ||
		!is_from_client(text) || !OidIsValid(cqa_extension_schema_if_any()) ||
		!reads_declared_key((Node *) query, NULL))
		return false;
	if (utility == NULL || !utility->fills_materialized_view)
		return true;

	/* Its first rows must be those that REFRESH would give. */
	ereport(
		WARNING, errmsg("cqa.mode does not apply to a materialized view"),
		errhint(
			"To store certain answers, select from a view that cqa_create_view has made."));
	return false;
}

/*
 * pg_dump turns row_security off, unless it is given --enable-row-security.  A new
 * subscriber copies a table with a row filter by a query.
 */
void
cqa_refuse_backup(void)
{
	if (!row_security || am_walsender || (utility != NULL && utility->is_dump_cursor) ||
		strcmp(application_name, "pg_dump") == 0)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("query would be affected by cqa.mode"),
			errdetail(
				"A session that has row_security off, or is pg_dump or a subscriber, expects all the rows."),
			errhint("Set cqa.mode to plain, as with PGOPTIONS='-c cqa.mode=plain'."));
}

static void
assign_mode(int value, void *extra)
{
	if (value != mode)
		ResetPlanCache();
}

void
cqa_install_mode(void)
{
	DefineCustomEnumVariable(
		"cqa.mode", "Sets whether a SELECT returns the plain rows or the certain ones.",
		"Set it with cqa_mode(), which loads the library.", &mode, MODE_PLAIN, modes,
		PGC_USERSET, 0, NULL, assign_mode, NULL);
	previous_utility_hook = ProcessUtility_hook;
	ProcessUtility_hook = process_utility;
}

PG_FUNCTION_INFO_V1(cqa_mode);

/* It is not strict, because a NULL would then look like success. */
Datum
cqa_mode(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("the arguments of cqa_mode must not be null"));
	(void) set_config_option(
		"cqa.mode", text_to_cstring(PG_GETARG_TEXT_PP(0)), PGC_USERSET, PGC_S_SESSION,
		PG_GETARG_BOOL(1) ? GUC_ACTION_LOCAL : GUC_ACTION_SET, true, 0, false);
	if (PG_GETARG_BOOL(1))
		WarnNoTransactionBlock(true, "cqa_mode with is_local");
	PG_RETURN_TEXT_P(cstring_to_text(modes[mode].name));
}
