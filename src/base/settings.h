/*
 * settings.h
 *	  Changes to settings that last for part of a call.
 *
 * Open a level with NewGUCNestLevel() and end it with AtEOXact_GUC(true, level).
 * An error ends it too.
 */
#ifndef CQA_SETTINGS_H
#define CQA_SETTINGS_H

#include "utils/guc.h"

/* Sets it until the innermost level ends. */
extern void cqa_set_locally(const char *name, const char *value);

/* Opens and returns a level in which values print in forms that lose nothing. */
extern int cqa_use_exact_formats(void);

#endif
