/*
 * mode.h
 *	  cqa.mode, and the statements to which it applies.
 */
#ifndef CQA_MODE_H
#define CQA_MODE_H

#include "nodes/parsenodes.h"

/* Defines the setting and installs its hook. */
extern void cqa_install_mode(void);

/*
 * Does the mode ask for the certain answers of this query, which is about to be
 * planned?
 */
extern bool cqa_mode_applies(Query *query, const char *text);

/* Raises 42501 if the session looks like a backup, which must get all the rows. */
extern void cqa_refuse_backup(void);

#endif
