/*
 * deduplicated.h
 *	  Values of which DISTINCT, GROUP BY or UNION keeps one among equals.
 */
#ifndef CQA_DEDUPLICATED_H
#define CQA_DEDUPLICATED_H

#include "nodes/pg_list.h"

extern List *cqa_note_deduplicated(List *deduplicated, Node *expr);
extern bool cqa_shows_deduplicated(List *deduplicated, Node *node);

#endif
