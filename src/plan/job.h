/*
 * job.h
 *	  Does a job by the planned method, and by others if that one fails.
 */
#ifndef CQA_JOB_H
#define CQA_JOB_H

#include "utils/tuplestore.h"

#include "analyse/question.h"
#include "base/attempt.h"
#include "lineage/engine.h"
#include "plan/method.h"

typedef struct CqaJob
{
	const CqaStatement *statement;
	CqaQuestion question;
	CqaPlan *plan;
	CqaMethod method;
	Tuplestorestate *store; /* for the result; emptied before a new attempt */

	/* An expression has failed, so it must be computed only for rows that need it. */
	bool careful;

	/* Subqueries have been evaluated before joins; or they must not be, as that failed.
	 */
	bool is_reordered;
	bool keeps_order;

	/* The work sets this, and another method, if the plan's estimates prove wrong. */
	bool gave_way;
	bool is_retry;
} CqaJob;

/* The work receives the job. */
extern void cqa_run_job(CqaJob *job, CqaWork work);

/* Tries the planned method alone.  False if it fails in a way that another might not.
 */
extern bool cqa_try_job(CqaJob *job, CqaWork work);

/* For a method that uses one. */
extern CqaEngine *cqa_engine_for(CqaJob *job);

#endif
