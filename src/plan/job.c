/*
 * job.c
 *	  Does a job by the planned method, and by others if that one fails.
 *
 * A method that keeps its data in memory can reach cqa.max_memory, where the rewriting
 * would spill, and the rewriting of a wide query can need more columns than a row has.
 * Above all, a method may compute an expression for rows that no repair brings to it,
 * and so meet a division by zero that is not the query's.  Each of these is stricter
 * about that than the one before:
 *
 *   fixpoint, rewriting    compute it for all rows of a relation
 *   sat, lineage           for all rows of the plain join
 *   careful lineage        for rows that some repair has
 *   repairs                just as PostgreSQL does on each repair
 */
#include "postgres.h"

#include "plan/job.h"

CqaEngine *
cqa_engine_for(CqaJob *job)
{
	const char *obstacle = job->plan->classification->query->obstacle;
	const char *reason =
		cqa_method == CQA_REPAIRS || obstacle == NULL ? "method \"repairs\"" : obstacle;
	CqaEngine *engine = cqa_engine_create(cqa_algebra_of(
		job->statement, job->question, job->method == CQA_REPAIRS ? reason : NULL,
		job->careful || job->keeps_order));

	job->is_reordered = engine->algebra->is_reordered;
	engine->careful = job->careful;
	engine->may_list_repairs = cqa_method != CQA_LINEAGE;
	return engine;
}

/* After an expression has failed.  Returns false if nothing stricter is allowed. */
static bool
become_stricter(CqaJob *job)
{
	bool was_careful = job->careful;
	bool seeks_one_answer =
		job->question == CQA_ASK_ROWS || job->question == CQA_ASK_BARE_ROWS;

	job->careful = true;
	if (!was_careful &&
		(job->method == CQA_LINEAGE || (job->method == CQA_SAT && seeks_one_answer)))
		return true;
	if (cqa_method != CQA_AUTO || job->method == CQA_REPAIRS ||
		job->method == CQA_PLAIN)
		return false;
	job->method = job->method == CQA_LINEAGE ? CQA_REPAIRS
				  : job->method == CQA_SAT	 ? CQA_LINEAGE
											 : CQA_SAT;
	return true;
}

static bool
met_a_limit(int code)
{
	return code == ERRCODE_PROGRAM_LIMIT_EXCEEDED ||
		   code == ERRCODE_FEATURE_NOT_SUPPORTED;
}

/* Returns false if no other method could do better. */
static bool
turn_to_next_method(CqaJob *job, const ErrorData *error, bool is_first)
{
	CqaMethod failed = job->method;
	int code = error->sqlerrcode;

	/* A row that no join keeps may have been too much for a subquery. */
	if (job->is_reordered && (met_a_limit(code) || code == ERRCODE_OUT_OF_MEMORY))
	{
		job->keeps_order = true;
		return true;
	}
	if (cqa_is_about_a_value(error))
		return become_stricter(job);
	if (cqa_method != CQA_AUTO)
		return false;
	if (is_first && failed != CQA_REWRITING && failed != CQA_PLAIN &&
		code == ERRCODE_OUT_OF_MEMORY &&
		job->plan->classification->class.upper == CQA_FO &&
		(job->question == CQA_ASK_ANSWERS || job->question == CQA_ASK_ANY_ROW))
		job->method = CQA_REWRITING;
	else if (is_first && (failed == CQA_FIXPOINT || failed == CQA_REWRITING) &&
			 code == ERRCODE_TOO_MANY_COLUMNS)
		job->method = CQA_SAT;
	else if (failed == CQA_LINEAGE && met_a_limit(code))
		job->method =
			is_first && job->plan->fallback == CQA_LINEAGE ? CQA_SAT : CQA_REPAIRS;
	return job->method != failed;
}

/* If the last resort is out of reach, the error that led to it says more. */
static ErrorData *
error_to_report(const CqaJob *job, ErrorData *error, ErrorData *earlier)
{
	if (job->method != CQA_REPAIRS || earlier == NULL ||
		error->sqlerrcode != ERRCODE_PROGRAM_LIMIT_EXCEEDED)
		return error;
	if (earlier->sqlerrcode == error->sqlerrcode && error->detail != NULL)
		earlier->detail = error->detail;
	return earlier;
}

bool
cqa_run_job(CqaJob *job, CqaWork work)
{
	ErrorData *earlier = NULL;

	for (;; job->is_retry = true)
	{
		ErrorData *error = cqa_try_capped(work, job);
		CqaJob failed = *job;
		bool is_abridged = job->plan->classification->query->is_abridged;

		if (error == NULL && !job->gave_way)
			return true;
		if (error != NULL && !turn_to_next_method(job, error, earlier == NULL) &&
			!(is_abridged && error->sqlerrcode == ERRCODE_OUT_OF_MEMORY))
			ReThrowError(error_to_report(&failed, error, earlier));
		tuplestore_clear(job->store);
		if (is_abridged)
			return false;
		ereport(DEBUG1,
				errmsg_internal("cqa turns to method \"%s\": %s",
								cqa_method_name(job->method),
								error != NULL ? error->message
											  : "the join is larger than expected"));
		job->gave_way = job->is_reordered = false;
		if (job->keeps_order == failed.keeps_order)
			earlier = error;
	}
}
