/*
 * attempt.c
 *	  Runs a piece of work under the memory cap, and can recover from its failure.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "base/attempt.h"
#include "base/budget.h"

static void
run_capped(CqaWork work, void *argument)
{
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext capped =
		AllocSetContextCreate(outer, "cqa evaluation", ALLOCSET_DEFAULT_SIZES);
	CqaBudget budget;

	cqa_budget_begin(&budget, capped);
	PG_TRY();
	{
		MemoryContextSwitchTo(capped);
		work(argument, outer);
	}
	PG_FINALLY();
	{
		MemoryContextSwitchTo(outer);
		cqa_budget_end(&budget);
		MemoryContextDelete(capped);
	}
	PG_END_TRY();
}

static void
run_uncapped(CqaWork work, void *argument)
{
	work(argument, CurrentMemoryContext);
}

bool
cqa_is_about_a_value(const ErrorData *error)
{
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	return category == ERRCODE_DATA_EXCEPTION ||
		   category == ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION ||
		   category == ERRCODE_CARDINALITY_VIOLATION ||
		   category == ERRCODE_PLPGSQL_ERROR ||
		   category == ERRCODE_EXTERNAL_ROUTINE_EXCEPTION;
}

static ErrorData *
attempt(void (*run)(CqaWork, void *), CqaWork work, void *argument)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	if (IsInParallelMode())
	{
		run(work, argument);
		return NULL;
	}
	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(context);
	PG_TRY();
	{
		run(work, argument);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;
	return error;
}

ErrorData *
cqa_try_capped(CqaWork work, void *argument)
{
	return attempt(run_capped, work, argument);
}

ErrorData *
cqa_try(CqaWork work, void *argument)
{
	return attempt(run_uncapped, work, argument);
}
