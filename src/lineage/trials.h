/*
 * trials.h
 *	  Has PostgreSQL compute an aggregate or window function on many lists of rows.
 */
#ifndef CQA_TRIALS_H
#define CQA_TRIALS_H

#include "lineage/rows.h"

typedef struct CqaTrials CqaTrials;

/* The rows of the trials have the call's arguments. */
extern CqaTrials *cqa_trials_create(const CqaOperator *op,
									const CqaAggregate *aggregate);

/*
 * Adds a list of rows whose cells are known and last until the trials are run.  Returns
 * where the results will be: one for an aggregate, and one per row for a window
 * function.
 */
extern CqaCell *cqa_add_trial(CqaTrials *trials, CqaRow **rows, Size count);

/* How many rows wait to be run. */
extern Size cqa_trial_rows(const CqaTrials *trials);

/* The results are allocated in the current memory context. */
extern void cqa_run_trials(const CqaEngine *engine, CqaTrials *trials);

#endif
