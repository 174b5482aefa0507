/*
 * attempt.h
 *	  Runs a piece of work under the memory cap, and can recover from its failure.
 */
#ifndef CQA_ATTEMPT_H
#define CQA_ATTEMPT_H

/* "outer" is the caller's memory context, which the cap does not cover. */
typedef void (*CqaWork)(void *argument, MemoryContext outer);

/*
 * Does the work in a memory context of its own, which is capped and then deleted, and
 * in a subtransaction, so that something else can be tried if it fails.  Returns NULL
 * or the error, which the caller must handle or raise again.
 */
extern ErrorData *cqa_try_capped(CqaWork work, void *argument);

/* The same in the caller's memory context, without a cap. */
extern ErrorData *cqa_try(CqaWork work, void *argument);

/* Could an expression raise this error for the values of one row? */
extern bool cqa_is_about_a_value(const ErrorData *error);

#endif
