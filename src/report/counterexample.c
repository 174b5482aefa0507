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
#include "plan/attempt.h"
#include "report/record.h"
#include "report/report.h"
#include "sat/sat.h"
#include "scan/access.h"
#include "scan/dict.h"
#include "scan/row_bytes.h"

/* For more rows than this, the whole relation is read. */
#define MAX_LISTED_KEYS 30000

typedef enum Verdict
{
	IMPOSSIBLE,
	DOUBTFUL,
	CERTAIN
} Verdict;

typedef struct Search
{
	CqaPlan *plan;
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
fetch_rows(const Search *search, CqaRelation *relation, List *picks)
{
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
	fetch.bytes_positions = cqa_add_to_select_list(
		&select_list, cqa_columns_read(search->plan->classification->query, relation));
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
search_counterexample(void *argument, MemoryContext outer)
{
	Search *search = argument;
	CqaPlan *plan = search->plan;
	CqaQuery *query = plan->classification->query;
	List *picks = NIL;
	ListCell *cell;

	if (plan->method == CQA_FIXPOINT
			? !cqa_frugal_repair(plan->classification, &picks)
			: !cqa_falsifying_repair(query, plan->accesses, &picks))
		search->verdict = CERTAIN;
	else if (picks != NIL && cqa_is_possible(query, plan->accesses))
	{
		search->verdict = DOUBTFUL;
		foreach(cell, plan->accesses)
			fetch_rows(search, ((CqaAccess *) lfirst(cell))->relation, picks);
	}
}

static Verdict
search_for_answer(const CqaStatement *statement, List *values, ReturnSetInfo *result)
{
	CqaQuery *query = cqa_query_for_answer(statement, values, false);
	Search search = {cqa_plan(query, true), result, IMPOSSIBLE};
	ErrorData *error =
		query->branches != NIL ? cqa_try_capped(search_counterexample, &search) : NULL;

	if (error == NULL)
		return search.verdict;
	if (!cqa_is_about_a_value(error) ||
		(cqa_method != CQA_AUTO && cqa_method != CQA_SAT))
		ReThrowError(error);

	/* An output may fail on a row that the join never reaches. */
	tuplestore_clear(result->setResult);
	search.plan = cqa_plan(cqa_query_for_answer(statement, values, true), true);
	search.plan->method = CQA_SAT;
	cqa_run_capped(search_counterexample, &search);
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
	else if (verdict == IMPOSSIBLE)
		ereport(NOTICE,
				answer != NULL
					? errmsg("the answer is not possible: no repair returns it")
					: errmsg("the query is not possible: no repair returns a row"));
}
