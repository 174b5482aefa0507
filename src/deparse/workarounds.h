/*
 * workarounds.h
 *	  Rewords the expressions whose text would parse as something else.
 */
#ifndef CQA_WORKAROUNDS_H
#define CQA_WORKAROUNDS_H

#include "deparse/scope.h"

/*
 * Returns a copy.  Raises 0A000 if there is no text, unless the dialect is for display.
 */
extern Node *cqa_make_printable(Node *node, CqaDialect dialect);

#endif
