/*
 * budget.c
 *	  The memory cap, the progress notices and the counts of the running call.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "base/budget.h"

int cqa_max_memory = 1024 * 1024;
int cqa_progress = 10000;
CqaCounts *cqa_counts = NULL;

static CqaBudget *current = NULL;

void
cqa_budget_begin(CqaBudget *budget, MemoryContext context)
{
	budget->outer = current;
	budget->context = context;
	budget->started = GetCurrentTimestamp();
	budget->next_notice = TimestampTzPlusMilliseconds(budget->started, cqa_progress);
	current = budget;
	cqa_budget_phase("planning", "steps");
}

void
cqa_budget_end(CqaBudget *budget)
{
	current = budget->outer;
}

void
cqa_budget_phase(const char *phase, const char *unit)
{
	current->phase = phase;
	current->unit = unit;
	current->count = 0;
}

Size
cqa_budget_remaining(void)
{
	Size cap = (Size) cqa_max_memory * 1024;
	Size used = MemoryContextMemAllocated(current->context, true);

	return used < cap ? cap - used : 0;
}

bool
cqa_budget_notice_due(void)
{
	return cqa_progress > 0 && GetCurrentTimestamp() >= current->next_notice;
}

void
cqa_budget_exceeded(void)
{
	ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY),
			errmsg("query needs more memory than cqa.max_memory allows (%d kB)",
				   cqa_max_memory),
			errdetail("The limit was reached while %s.", current->phase),
			errhint("Raise cqa.max_memory, or narrow the query."));
}

void
cqa_budget_tick(uint64 count)
{
	CHECK_FOR_INTERRUPTS();
	current->count += count;
	if (cqa_budget_remaining() == 0)
		cqa_budget_exceeded();
	if (cqa_budget_notice_due())
	{
		TimestampTz now = GetCurrentTimestamp();

		current->next_notice = TimestampTzPlusMilliseconds(now, cqa_progress);
		ereport(NOTICE,
				errmsg("cqa is %s: %llu %s so far, %zu kB in use, %.1f s elapsed",
					   current->phase, (unsigned long long) current->count,
					   current->unit,
					   MemoryContextMemAllocated(current->context, true) / 1024,
					   (double) (now - current->started) / USECS_PER_SEC),
				errhidecontext(true));
	}
}
