/*
 * settings.c
 *	  Changes to settings that last for part of a call.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/float.h"
#include "utils/guc.h"

#include "base/settings.h"

void
cqa_set_locally(const char *name, const char *value)
{
	(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE,
							 true, 0, false);
}

int
cqa_use_exact_formats(void)
{
	int level = NewGUCNestLevel();

	if (DateStyle != USE_ISO_DATES)
		cqa_set_locally("datestyle", "ISO");
	if (IntervalStyle != INTSTYLE_POSTGRES)
		cqa_set_locally("intervalstyle", "postgres");
	if (extra_float_digits < 1)
		cqa_set_locally("extra_float_digits", "1");
	return level;
}
