/*
 * evaluate.c
 *	  Computes answers by the method that the plan chooses.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"

#include "base/budget.h"
#include "base/settings.h"
#include "catalog/watch.h"
#include "fixpoint/fixpoint.h"
#include "lineage/stages.h"
#include "plan/evaluate.h"
#include "plan/job.h"
#include "plan/method.h"
#include "query/columns.h"
#include "query/join.h"
#include "rewrite/rewrite.h"
#include "sat/sat.h"
#include "scan/stream.h"

static bool
reads_shards(const CqaQuery *query)
{
	ListCell *cell;

	foreach(cell, query->relations)
	{
		if (((CqaRelation *) lfirst(cell))->sharded)
			return true;
	}
	return false;
}

/* The witnesses of a yes-or-no question that are worth a try before any scan. */
#define WITNESSES_AT_A_GLANCE 16

/* NULL if they do not settle it. */
static CqaTable *
glance(const CqaJob *job)
{
	if (job->plan->glance == NIL || job->is_retry ||
		(job->question != CQA_ASK_ANY_ROW && job->question != CQA_ASK_ANSWERS))
		return NULL;
	return cqa_sat(job->plan->classification->query, job->plan->glance, false,
				   (CqaPatience){WITNESSES_AT_A_GLANCE, true});
}

/* Only "lineage" can take over the search for possible answers. */
static CqaTable *
answer_by_sat(CqaJob *job, bool all_possible)
{
	const CqaPlan *plan = job->plan;
	bool may_give_way =
		!job->is_retry && (!all_possible || plan->fallback == CQA_LINEAGE);
	CqaTable *table = cqa_sat(plan->classification->query, plan->accesses, all_possible,
							  (CqaPatience){may_give_way ? plan->most_witnesses : 0});

	job->gave_way = table == NULL;
	if (job->gave_way)
		job->method = plan->fallback;
	return table;
}

/* "table" holds the answers, if they are known already. */
static void
answer_join(CqaJob *job, CqaTable *table, MemoryContext outer)
{
	bool all_possible = job->question == CQA_ASK_AUDIT;
	CqaClassification *classification = job->plan->classification;
	CqaQuery *query = classification->query;

	if (table == NULL && job->method == CQA_FIXPOINT)
		table = cqa_fixpoint(classification);
	else if (table == NULL && job->method == CQA_SAT)
		table = answer_by_sat(job, all_possible);
	if (job->gave_way)
		return;

	MemoryContextSwitchTo(outer);
	if (table != NULL)
		cqa_emit(query, table, cqa_result_descriptor(query->columns, all_possible),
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
}

static void
answer(void *argument, MemoryContext outer)
{
	CqaJob *job = argument;
	int guc_level = NewGUCNestLevel();
	CqaTable *table;

	/* Without it, the planner sends no grouping to a partition. */
	if (reads_shards(job->plan->classification->query))
		cqa_set_locally("enable_partitionwise_aggregate", "on");
	table = glance(job);
	if (table != NULL)
		job->method = CQA_SAT;
	if (cqa_uses_engine(job->method))
		cqa_store_lineage(cqa_engine_for(job), job->store);
	else
		answer_join(job, table, outer);
	cqa_watch_verify();
	AtEOXact_GUC(true, guc_level);
}

static CqaJob
make_job(const CqaStatement *statement, CqaQuestion question, Tuplestorestate *store,
		 bool may_abridge)
{
	CqaQuery *query =
		cqa_query_to_answer(statement, question != CQA_ASK_ANY_ROW, may_abridge);
	bool all_possible = question == CQA_ASK_AUDIT || question == CQA_ASK_RANGES;
	CqaPlan *plan = cqa_plan(query, all_possible || cqa_method == CQA_AUTO ||
										cqa_method == CQA_SAT);
	CqaJob job = {statement, question, plan, plan->method, store};

	/* The other methods do not find what is possible. */
	if (all_possible && !cqa_uses_engine(job.method))
		job.method = question == CQA_ASK_AUDIT && query->obstacle == NULL ? CQA_SAT
																		  : CQA_LINEAGE;
	return job;
}

/*
 * "lineage" needs no branches, so many are made only if it fails, or if their class is
 * to be reported.
 */
CqaPlan *
cqa_store_answers(const CqaStatement *statement, CqaQuestion question,
				  Tuplestorestate *store)
{
	CqaJob job = make_job(statement, question, store,
						  cqa_method == CQA_AUTO && cqa_counts == NULL);
	const CqaQuery *query;

	if (job.plan->classification->query->is_abridged)
	{
		if (cqa_run_job(&job, answer))
			return job.plan;
		job = make_job(statement, question, store, false);
	}
	query = job.plan->classification->query;
	if (query->branches != NIL || query->obstacle != NULL)
		(void) cqa_run_job(&job, answer);
	job.plan->method = job.method;
	return job.plan;
}

static CqaPlan *
decide(const CqaStatement *statement, bool *certain)
{
	Tuplestorestate *store = tuplestore_begin_heap(false, false, work_mem);
	CqaPlan *plan = cqa_store_answers(statement, CQA_ASK_ANY_ROW, store);

	*certain = tuplestore_tuple_count(store) > 0;
	tuplestore_end(store);
	return plan;
}

bool
cqa_is_certain(const CqaStatement *statement)
{
	bool certain;

	(void) decide(statement, &certain);
	return certain;
}

CqaPlan *
cqa_store_result(const CqaStatement *statement, Tuplestorestate *store)
{
	bool is_null = false;
	bool certain;
	CqaPlan *plan;

	if (!statement->is_exists)
		return cqa_store_answers(statement, CQA_ASK_ANSWERS, store);
	plan = decide(statement, &certain);
	tuplestore_putvalues(store, cqa_result_descriptor(statement->columns, false),
						 &(Datum){BoolGetDatum(certain)}, &is_null);
	return plan;
}
