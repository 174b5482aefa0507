/*
 * accept.h
 *	  Refuses the SQL that cqa cannot answer, and checks privileges.
 */
#ifndef CQA_ACCEPT_H
#define CQA_ACCEPT_H

#include "nodes/parsenodes.h"

extern void cqa_accept(Query *query);

#endif
