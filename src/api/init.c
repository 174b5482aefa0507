/*
 * init.c
 *	  Loading the library: its settings and hooks.
 */
#include "postgres.h"

#include <limits.h>

#include "fmgr.h"
#include "utils/guc.h"
#include "utils/plancache.h"

#include "api/answer_path.h"
#include "api/mode.h"
#include "api/planner.h"
#include "api/untyped.h"
#include "base/budget.h"
#include "catalog/keys.h"
#include "catalog/sweep.h"
#include "lineage/engine.h"
#include "plan/method.h"
#include "scan/guard.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

/* Under cqa.mode, it decides which statements cqa gets. */
static void
assign_require_declaration(bool value, void *extra)
{
	if (value != cqa_require_declaration)
		ResetPlanCache();
}

void
_PG_init(void)
{
	static const struct config_enum_entry methods[] = {
		{"auto", CQA_AUTO, false},
		{"fixpoint", CQA_FIXPOINT, false},
		{"rewriting", CQA_REWRITING, false},
		{"sat", CQA_SAT, false},
		{"lineage", CQA_LINEAGE, false},
		{"repairs", CQA_REPAIRS, false},
		{NULL, 0, false}};

	DefineCustomEnumVariable(
		"cqa.method", "Sets the method that computes certain answers.",
		"A method that is not exact for a query is refused.", &cqa_method, CQA_AUTO,
		methods, PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"cqa.max_memory",
		"Sets the most memory that one call may use, the solver's included.", NULL,
		&cqa_max_memory, cqa_max_memory, 64, MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB,
		NULL, NULL, NULL);
	DefineCustomIntVariable("cqa.progress",
							"Sets the time between the notices of a long call.",
							"Zero turns them off.", &cqa_progress, cqa_progress, 0,
							INT_MAX, PGC_USERSET, GUC_UNIT_MS, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"cqa.max_repairs",
		"Sets the most repairs that are listed where no other method works.", NULL,
		&cqa_max_repairs, cqa_max_repairs, 1, INT_MAX, PGC_USERSET, 0, NULL, NULL,
		NULL);
	DefineCustomIntVariable(
		"cqa.debug_listing_limit",
		"Sets how many cases of a small total are listed before it is reasoned about.",
		"Tests set it to zero, so that small data takes the paths of large data.",
		&cqa_listing_limit, cqa_listing_limit, 0, 65536, PGC_USERSET, GUC_NOT_IN_SAMPLE,
		NULL, NULL, NULL);
	DefineCustomBoolVariable(
		"cqa.require_declaration",
		"Refuses a relation that has neither a declared key nor cqa_trust.", NULL,
		&cqa_require_declaration, false, PGC_USERSET, 0, NULL,
		assign_require_declaration, NULL);
	cqa_install_mode();
	MarkGUCPrefixReserved("cqa");
	cqa_install_planner();
	cqa_install_answer_path();
	cqa_install_typing();
	cqa_install_guards();
	cqa_install_sweep_hook();
}
