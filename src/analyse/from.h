/*
 * from.h
 *	  A FROM clause as operators.
 */
#ifndef CQA_FROM_H
#define CQA_FROM_H

#include "analyse/builder.h"

/*
 * With the conditions of its joins and of WHERE.  Tells the frame what each item
 * became.
 */
extern CqaOperator *cqa_build_from(CqaFrame *frame, Node *jointree);

#endif
