/*
 * evaluate.c
 *	  Runs a plan, and another if the first fails for a reason of its own.
 *
 * A method that keeps its data in memory can reach
 * cqa.max_memory, where the rewriting would spill.  The fixpoint and the
 * rewriting compute a relation's expressions for all its rows, so they can meet
 * a division by zero in a row that the join, and hence the SAT method, never
 * reaches.  And the rewriting of a wide query can need more columns than a row has.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"

#include "base/budget.h"
#include "base/settings.h"
#include "fixpoint/fixpoint.h"
#include "plan/attempt.h"
#include "plan/evaluate.h"
#include "plan/method.h"
#include "query/columns.h"
#include "query/join.h"
#include "rewrite/rewrite.h"
#include "sat/sat.h"
#include "scan/stream.h"

typedef struct Job
{
	CqaPlan *plan;
	CqaMethod method;
	bool all_possible;
	Tuplestorestate *store;
} Job;

static bool
reads_shards(const CqaQuery *query)
{
	ListCell *cell;

	foreach(cell, cqa_all_atoms(query))
	{
		if (((CqaAtom *) lfirst(cell))->relation->sharded)
			return true;
	}
	return false;
}

static void
do_job(void *argument, MemoryContext outer)
{
	Job *job = argument;
	CqaClassification *classification = job->plan->classification;
	CqaQuery *query = classification->query;
	int guc_level = NewGUCNestLevel();
	CqaTable *table = NULL;

	/* Without it, the planner sends no grouping to a partition. */
	if (reads_shards(query))
		cqa_set_locally("enable_partitionwise_aggregate", "on");
	if (job->method == CQA_FIXPOINT)
		table = cqa_fixpoint(classification);
	else if (job->method == CQA_SAT)
		table = cqa_sat(query, job->plan->accesses, job->all_possible);

	MemoryContextSwitchTo(outer);
	if (table != NULL)
		cqa_emit(query, table, cqa_result_descriptor(query->columns, job->all_possible),
				 job->store);
	else if (job->method == CQA_REWRITING)
	{
		cqa_budget_phase("running the rewriting", "answers");
		cqa_stream_into(cqa_rewriting(classification, CQA_POSTGRESQL), job->store);
	}
	else
	{
		cqa_budget_phase("running the plain query", "answers");
		cqa_stream_into(cqa_plain_answers(query), job->store);
	}
	AtEOXact_GUC(true, guc_level);
}

/* Raises the error again if no other method could do better. */
static CqaMethod
method_after(const Job *job, ErrorData *error)
{
	bool in_memory = job->method == CQA_FIXPOINT || job->method == CQA_SAT;
	bool eager = job->method == CQA_FIXPOINT || job->method == CQA_REWRITING;

	if (cqa_method != CQA_AUTO)
		ReThrowError(error);
	if (in_memory && error->sqlerrcode == ERRCODE_OUT_OF_MEMORY &&
		job->plan->classification->class.upper == CQA_FO)
		return CQA_REWRITING;
	if (eager &&
		(cqa_is_about_a_value(error) || error->sqlerrcode == ERRCODE_TOO_MANY_COLUMNS))
		return CQA_SAT;
	ReThrowError(error);
}

void
cqa_store_certain_answers(CqaQuery *query, Tuplestorestate *store)
{
	CqaPlan *plan = cqa_plan(query, cqa_method == CQA_AUTO || cqa_method == CQA_SAT);
	Job job = {plan, plan->method, false, store};
	ErrorData *error = query->branches != NIL ? cqa_try_capped(do_job, &job) : NULL;

	if (error == NULL)
		return;
	job.method = method_after(&job, error);
	ereport(DEBUG1, errmsg_internal("cqa turns to method \"%s\": %s",
									cqa_method_name(job.method), error->message));
	tuplestore_clear(store);
	cqa_run_capped(do_job, &job);
}

/* Only witnesses show what is possible, so this is the SAT method whatever the plan. */
void
cqa_store_possible_answers(CqaQuery *query, Tuplestorestate *store)
{
	Job job = {cqa_plan(query, true), CQA_SAT, true, store};

	if (query->branches != NIL)
		cqa_run_capped(do_job, &job);
}

bool
cqa_is_certain(CqaQuery *query)
{
	Tuplestorestate *store = tuplestore_begin_heap(false, false, work_mem);
	bool certain;

	cqa_store_certain_answers(query, store);
	certain = tuplestore_tuple_count(store) > 0;
	tuplestore_end(store);
	return certain;
}
