/*
 * counterexample.c
 *	  The rows that take an answer away.
 *
 * The methods know a row only by the columns that the query reads.  A second
 * pass fetches the rest, as far as the caller may select them.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/acl.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "base/lists.h"
#include "fixpoint/fixpoint.h"
#include "lineage/stages.h"
#include "lineage/ties.h"
#include "plan/job.h"
#include "report/record.h"
#include "report/report.h"
#include "sat/sat.h"
#include "scan/access.h"
#include "scan/dict.h"
#include "scan/row_bytes.h"
#include "solve/search.h"

/* For more rows than this, the whole relation is read. */
#define MAX_LISTED_KEYS 30000

typedef enum Verdict
{
	IMPOSSIBLE,
	DOUBTFUL,
	TIED, /* no choice of rows is needed to take it away */
	CERTAIN
} Verdict;

typedef struct Search
{
	CqaJob job; /* first, so that one can be cast to the other */
	List *answer;
	ReturnSetInfo *result;
	Verdict verdict;
} Search;

/* The second pass over one relation. */
typedef struct Fetch
{
	const CqaRelation *relation;
	ReturnSetInfo *result;
	CqaDict *wanted;
	bool *returned; /* by id in "wanted" */
	uint32 remaining;
	List *bytes_positions;
	List *row_positions;
	CqaRecordType *type;
	StringInfoData bytes;
	MemoryContext per_row;
} Fetch;

static void
return_row(const Fetch *fetch, const CqaBatch *batch, int row)
{
	MemoryContext previous = MemoryContextSwitchTo(fetch->per_row);
	int count = list_length(fetch->row_positions);
	Datum *row_values = palloc(count * sizeof(Datum));
	bool *row_nulls = palloc(count * sizeof(bool));
	Datum values[2];
	bool nulls[2] = {false, false};

	for (int i = 0; i < count; i++)
	{
		row_values[i] =
			batch->columns[list_nth_int(fetch->row_positions, i)].values[row];
		row_nulls[i] = batch->columns[list_nth_int(fetch->row_positions, i)].nulls[row];
	}
	values[0] = ObjectIdGetDatum(fetch->relation->oid);
	values[1] = cqa_record_to_jsonb(fetch->type, row_values, row_nulls);
	tuplestore_putvalues(fetch->result->setResult, fetch->result->setDesc, values,
						 nulls);
	MemoryContextSwitchTo(previous);
	MemoryContextReset(fetch->per_row);
}

static bool
fetch_batch(const CqaBatch *batch, void *argument)
{
	Fetch *fetch = argument;

	for (int row = 0; row < batch->nrows; row++)
	{
		uint32 id =
			cqa_dict_encode_bytes(fetch->wanted,
								  cqa_row_bytes(&fetch->bytes, fetch->relation, batch,
												fetch->bytes_positions, row),
								  false);

		if (id == CQA_NO_ID || fetch->returned[id])
			continue;
		fetch->returned[id] = true;
		fetch->remaining--;
		return_row(fetch, batch, row);
	}
	return fetch->remaining > 0;
}

/* Row expressions for the columns that the caller may select, and their CqaColumns. */
static List *
selectable_columns(Oid relation, List **columns)
{
	Relation rel = relation_open(relation, AccessShareLock);
	bool all = pg_class_aclcheck(relation, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
	List *exprs = NIL;

	for (int i = 0; i < RelationGetNumberOfAttributes(rel); i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(rel->rd_att, i);
		CqaColumn *column;

		if (attribute->attisdropped ||
			(!all && pg_attribute_aclcheck(relation, attribute->attnum, GetUserId(),
										   ACL_SELECT) != ACLCHECK_OK))
			continue;
		column = palloc0(sizeof(CqaColumn));
		column->name = pstrdup(NameStr(attribute->attname));
		column->type = attribute->atttypid;
		*columns = lappend(*columns, column);
		exprs =
			lappend(exprs, makeVar(1, attribute->attnum, attribute->atttypid,
								   attribute->atttypmod, attribute->attcollation, 0));
	}
	relation_close(rel, NoLock);
	return exprs;
}

static void
fetch_rows(const Search *search, const CqaAccess *access, List *picks)
{
	CqaRelation *relation = access->relation;
	Fetch fetch = {relation, search->result, cqa_dict_create(BYTEAOID, InvalidOid)};
	List *select_list = NIL;
	List *columns = NIL;
	List *row_bytes = NIL;
	ListCell *cell;

	foreach(cell, picks)
	{
		CqaPick *pick = lfirst(cell);

		if (pick->relation != relation)
			continue;
		CQA_TICK(fetch.remaining);
		fetch.remaining = cqa_dict_encode_bytes(fetch.wanted, pick->bytes, true);
		row_bytes = lappend(row_bytes, pick->bytes);
	}
	if (fetch.remaining == 0)
		return;
	fetch.returned = cqa_alloc0(cqa_dict_limit(fetch.wanted), sizeof(bool));
	fetch.bytes_positions = cqa_add_to_select_list(&select_list, access->columns);
	fetch.row_positions = cqa_add_to_select_list(
		&select_list, selectable_columns(relation->oid, &columns));
	fetch.type = cqa_record_type(columns);
	fetch.per_row =
		AllocSetContextCreate(CurrentMemoryContext, "cqa row", ALLOCSET_DEFAULT_SIZES);
	initStringInfo(&fetch.bytes);

	cqa_budget_phase(psprintf("fetching rows of %s", relation->name), "rows");
	cqa_stream(cqa_scan_of(relation, select_list,
						   fetch.remaining <= MAX_LISTED_KEYS
							   ? cqa_blocks_of_rows(relation, row_bytes)
							   : NIL),
			   fetch_batch, &fetch);
	if (fetch.remaining > 0)
		cqa_report_changed_rows(relation);
}

static void
search_in_join(Search *search)
{
	const CqaJob *job = &search->job;
	CqaPlan *plan =
		job->careful
			? cqa_plan(cqa_query_for_answer(job->statement, search->answer, true), true)
			: job->plan;
	CqaQuery *query = plan->classification->query;
	List *picks = NIL;
	ListCell *cell;

	if (job->method == CQA_FIXPOINT
			? !cqa_frugal_repair(plan->classification, &picks)
			: !cqa_falsifying_repair(query, plan->accesses, &picks))
		search->verdict = CERTAIN;
	else if (picks != NIL && cqa_is_possible(query, plan->accesses))
	{
		search->verdict = DOUBTFUL;
		foreach(cell, plan->accesses)
			fetch_rows(search, lfirst(cell), picks);
	}
}

static void
search_in_lineage(Search *search)
{
	CqaEngine *engine = cqa_engine_for(&search->job);
	CqaRepair *repair;
	List *picks;
	CqaCond sure;
	CqaCond maybe;
	ListCell *cell;

	cqa_answer_lineage(engine, search->answer, &sure, &maybe);
	if (!cqa_may_hold(engine, maybe))
		return;
	search->verdict = CERTAIN;

	/* Rows that take the answer away for good say more than those that leave a tie. */
	if (!cqa_can_hold(engine->circuit, cqa_not(maybe), &repair) &&
		!cqa_can_hold(engine->circuit, cqa_not(maybe = sure), &repair))
		return;
	cqa_refuse_repeated_ties(engine, maybe);
	picks = cqa_picks_for(engine, cqa_not(maybe), repair);
	search->verdict = picks != NIL ? DOUBTFUL : TIED;
	foreach(cell, engine->conflicts->accesses)
		fetch_rows(search, lfirst(cell), picks);
}

static void
search_counterexample(void *argument, MemoryContext outer)
{
	Search *search = argument;

	search->verdict = IMPOSSIBLE;
	if (cqa_uses_engine(search->job.method))
		search_in_lineage(search);
	else
		search_in_join(search);
}

static Verdict
search_for_answer(const CqaStatement *statement, List *answer, ReturnSetInfo *result)
{
	CqaQuery *query = cqa_query_for_answer(statement, answer, false);
	CqaPlan *plan = cqa_plan(query, true);
	Search search = {{statement, answer != NIL ? CQA_ASK_ROWS : CQA_ASK_BARE_ROWS, plan,
					  plan->method, result->setResult},
					 answer,
					 result,
					 IMPOSSIBLE};

	/* The other methods find no rows to blame. */
	if (plan->method == CQA_PLAIN || plan->method == CQA_REWRITING)
		search.job.method = query->obstacle != NULL ? CQA_LINEAGE : CQA_SAT;
	if (query->branches != NIL || query->obstacle != NULL)
		(void) cqa_run_job(&search.job, search_counterexample);
	return search.verdict;
}

void
cqa_report_counterexample(const CqaStatement *statement, Jsonb *answer,
						  ReturnSetInfo *result)
{
	List *values = answer != NULL ? cqa_answer_from_jsonb(statement, answer) : NIL;
	Verdict verdict;

	if (statement->is_exists && values != NIL &&
		!equal(linitial(values), makeBoolConst(true, false)))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg(
				"the only answer of SELECT EXISTS that can have a counterexample is true"));
	verdict = search_for_answer(statement, statement->is_exists ? NIL : values, result);
	if (verdict == CERTAIN)
		ereport(NOTICE,
				answer != NULL
					? errmsg("the answer is certain: every repair returns it")
					: errmsg("the query is certain: every repair returns a row"));
	else if (verdict == TIED)
		ereport(
			NOTICE,
			errmsg("the answer is in doubt because of a tie, whichever rows are right"),
			errhint("Complete the ORDER BY, so that no two rows tie."));
	else if (verdict == IMPOSSIBLE)
		ereport(NOTICE,
				answer != NULL
					? errmsg("the answer is not possible: no repair returns it")
					: errmsg("the query is not possible: no repair returns a row"));
}
