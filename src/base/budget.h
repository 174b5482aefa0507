/*
 * budget.h
 *	  The memory cap, the progress notices and the counts of the running call.
 */
#ifndef CQA_BUDGET_H
#define CQA_BUDGET_H

extern int cqa_max_memory; /* kB */
extern int cqa_progress;   /* ms */

/* What EXPLAIN ANALYZE reports of the work. */
typedef struct CqaCounts
{
	uint64 rows_read;
	uint64 conflicts;
	uint64 solver_calls;
} CqaCounts;

extern CqaCounts *cqa_counts; /* NULL unless somebody will read them */

#define CQA_COUNT(field, amount)                                                       \
	((void) (cqa_counts != NULL && (cqa_counts->field += (amount))))

typedef struct CqaBudget
{
	struct CqaBudget *outer; /* a query can call a function that calls cqa */
	MemoryContext context;	 /* all that is allocated below it counts */
	int64 started;
	int64 next_notice;
	const char *phase;
	const char *unit;
	uint64 count;
} CqaBudget;

/* Pair these with PG_FINALLY.  The rest acts on the innermost budget. */
extern void cqa_budget_begin(CqaBudget *budget, MemoryContext context);
extern void cqa_budget_end(CqaBudget *budget);

/* Names what the call is doing, and what it counts: "reading t", "rows". */
extern void cqa_budget_phase(const char *phase, const char *unit);

/* Counts work done; checks for interrupts, the cap and a notice that is due. */
extern void cqa_budget_tick(uint64 count);

/* These two raise no error, so the solver can call them. */
extern Size cqa_budget_remaining(void);
extern bool cqa_budget_notice_due(void);

/* Raises 53200 for cqa.max_memory. */
extern void cqa_budget_exceeded(void) pg_attribute_noreturn();

/* For the inner loops over rows: a tick at every 65536th value of i. */
#define CQA_TICK(i)                                                                    \
	do                                                                                 \
	{                                                                                  \
		if (unlikely(((i) &0xFFFF) == 0xFFFF))                                         \
			cqa_budget_tick(0x10000);                                                  \
	} while (0)

#endif
