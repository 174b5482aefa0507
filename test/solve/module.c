/*
 * module.c
 *	  Runs the tests of src/solve from SQL.
 */
#include "postgres.h"

#include "common/pg_prng.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "module.h"

PG_MODULE_MAGIC;

static pg_prng_state generator;

#if PG_VERSION_NUM >= 160000
void
ExceptionalCondition(const char *condition, const char *file, int line)
#else
void
ExceptionalCondition(const char *condition, const char *type, const char *file,
					 int line)
#endif
{
	elog(ERROR, "%s:%d: assertion failed: %s", file, line, condition);
}

int64
draw(int64 low, int64 high)
{
	return low + (int64) pg_prng_uint64_range(&generator, 0, high - low);
}

bool
same_number(CqaNumber a, CqaNumber b)
{
	return cqa_number_compare(a, b) == 0;
}

PG_FUNCTION_INFO_V1(solve_test);

/*
 * solve_test(name, size, seed, strategies, max_memory) runs one workload, or one random
 * circuit if the name is "random".  It returns true, or raises an error.
 */
Datum
solve_test(PG_FUNCTION_ARGS)
{
	char *name = text_to_cstring(PG_GETARG_TEXT_PP(0));
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "solve test",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	CqaBudget budget;

	pg_prng_seed(&generator, PG_GETARG_INT32(2));
	cqa_strategies = PG_GETARG_INT32(3);
	cqa_max_memory = PG_GETARG_INT32(4);
	cqa_progress = 0;
	cqa_budget_begin(&budget, context);
	PG_TRY();
	{
		if (strcmp(name, "random") == 0)
			check_random_circuit();
		else
			check_workload(name, PG_GETARG_INT32(1));
	}
	PG_FINALLY();
	{
		cqa_budget_end(&budget);
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	PG_RETURN_BOOL(true);
}
