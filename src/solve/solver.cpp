/*
 * solver.cpp
 *	  CaDiCaL, made safe to run inside a backend.
 *
 * The library is linked with private copies of CaDiCaL and libstdc++, so the
 * operators new and delete below serve all of their allocations and nobody
 * else's.  They draw on one memory context.  The solver is never destructed,
 * because an exception can leave it half updated: the context is deleted.
 *
 * PostgreSQL's errors and C++ exceptions never cross each other's frames.  An
 * error raised on the solver's behalf is caught in tick(), travels out of the
 * solver as an exception, and is thrown again by cqa_solve().
 */
#include <cadical.hpp>
#include <exception>
#include <new>

extern "C"
{
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "base/budget.h"
#include "solve/solver.h"
}

namespace
{

enum class Failure
{
	none,
	error_raised, /* an error waits on PostgreSQL's error stack */
	over_budget,
	out_of_memory
};

/* The solver that is running, if "context" is set. */
struct
{
	MemoryContext context;
	Size allowance; /* what the context may grow to */
	Size unpolled;	/* bytes allocated since the last poll */
	Failure failure;
} run;

constexpr int satisfiable = 10;
constexpr Size poll_every_literals = 4096;
constexpr Size poll_every_bytes = Size{256} * 1024;

/* What operator new must guarantee is more than palloc's MAXALIGN. */
constexpr Size alignment = __STDCPP_DEFAULT_NEW_ALIGNMENT__;

/*
 * The first throw allocates thread-local storage, and the process aborts if
 * that fails.  Have it allocated at load time, not when memory has run out.
 */
const volatile int exceptions_primed = std::uncaught_exceptions();

void
tick()
{
	PG_TRY();
	{
		cqa_budget_tick(0);
	}
	PG_CATCH();
	{
		run.failure = Failure::error_raised;
	}
	PG_END_TRY();
}

/*
 * Serves interrupts and progress notices in place, so that they cost the
 * search nothing unless they raise an error.  A failure stays recorded, since
 * the standard library swallows some exceptions.
 */
void
poll()
{
	run.unpolled = 0;
	if (run.failure == Failure::none &&
		(INTERRUPTS_PENDING_CONDITION() || cqa_budget_notice_due()))
		tick();
	if (run.failure != Failure::none)
		throw std::bad_alloc();
}

[[noreturn]] void
fail(Failure failure)
{
	if (run.failure == Failure::none)
		run.failure = failure;
	throw std::bad_alloc();
}

struct Poller : CaDiCaL::Terminator
{
	bool
	terminate() override
	{
		poll();
		return false;
	}
};

/* The result means nothing if run.failure is set. */
bool
search(const int *literals, Size nliterals, int nvariables, bool *model) noexcept
{
	try
	{
		Poller poller;
		auto *solver = new CaDiCaL::Solver;

		solver->set("quiet", 1);
		solver->set("profile", 0); /* spares a system call per phase */
		solver->connect_terminator(&poller);
		solver->reserve(nvariables);
		for (Size i = 0; i < nliterals; i++)
		{
			if (i % poll_every_literals == poll_every_literals - 1)
				poll();
			solver->add(literals[i]);
		}

		/* With no limit set and no termination asked, there is a verdict. */
		if (solver->solve() != satisfiable)
			return false;
		for (int variable = 1; variable <= nvariables; variable++)
			model[variable] = solver->val(variable) > 0;
		return true;
	}
	catch (...)
	{
		if (run.failure == Failure::none)
			run.failure = Failure::out_of_memory;
		return false;
	}
}

} // namespace

bool
cqa_solve(const int *literals, Size nliterals, int nvariables, bool *model)
{
	MemoryContext caller = CurrentMemoryContext;
	bool result;

	/* CaDiCaL would abort the process. */
	if (nliterals > 0 && literals[nliterals - 1] != 0)
		elog(ERROR, "last clause of the formula is not terminated");

	run.allowance = cqa_budget_remaining();
	run.context = AllocSetContextCreate(caller, "cqa solver", ALLOCSET_DEFAULT_SIZES);
	run.unpolled = 0;
	run.failure = Failure::none;

	result = search(literals, nliterals, nvariables, model);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(run.context);
	run.context = nullptr;

	if (run.failure == Failure::error_raised)
		PG_RE_THROW();
	if (run.failure == Failure::over_budget)
		cqa_budget_exceeded();
	if (run.failure == Failure::out_of_memory)
		ereport(
			ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"),
			errdetail("Failed while solving a formula of %d variables.", nvariables));
	return result;
}

/*
 * The byte before an object holds its offset in the chunk.  Polling here too
 * covers the phases in which CaDiCaL builds tables and asks no terminator.
 */
void *
operator new(std::size_t size)
{
	Size used;
	char *chunk;
	Size offset;

	if (run.context == nullptr)
		throw std::bad_alloc();
	used = MemoryContextMemAllocated(run.context, false);
	if (used > run.allowance || size > run.allowance - used)
		fail(Failure::over_budget);
	run.unpolled += size;
	if (run.unpolled >= poll_every_bytes)
		poll();

	chunk = static_cast<char *>(MemoryContextAllocExtended(
		run.context, size + alignment, MCXT_ALLOC_HUGE | MCXT_ALLOC_NO_OOM));
	if (chunk == nullptr)
		fail(Failure::out_of_memory);
	offset = alignment - reinterpret_cast<uintptr_t>(chunk) % alignment;
	chunk[offset - 1] = static_cast<char>(offset);
	return chunk + offset;
}

/* After a failure, unwinding frees nothing: its pointers may be stale. */
void
operator delete(void *object) noexcept
{
	char *start = static_cast<char *>(object);

	if (start != nullptr && run.failure == Failure::none)
		pfree(start - start[-1]);
}

/* The other forms, which a sanitizer's runtime would otherwise supply. */

void *
operator new[](std::size_t size)
{
	return operator new(size);
}

void *
operator new(std::size_t size, const std::nothrow_t &) noexcept
{
	try
	{
		return operator new(size);
	}
	catch (const std::bad_alloc &)
	{
		return nullptr;
	}
}

void
operator delete(void *object, std::size_t) noexcept
{
	operator delete(object);
}

void
operator delete[](void *object) noexcept
{
	operator delete(object);
}

void
operator delete[](void *object, std::size_t) noexcept
{
	operator delete(object);
}

/*
 * CaDiCaL takes any option, and a file to write, from CADICAL_* variables.
 * The linker's --wrap=getenv sends it here, where it finds none.
 */
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" char *__real_getenv(const char *name);

extern "C" __attribute__((visibility("hidden"))) char *
__wrap_getenv(const char *name)
{
	return run.context != nullptr ? nullptr : __real_getenv(name);
}
// NOLINTEND(bugprone-reserved-identifier)
