/*
 * planner.h
 *	  Hands to cqa the parts of a statement that ask for it.
 */
#ifndef CQA_PLANNER_H
#define CQA_PLANNER_H

extern void cqa_install_planner(void);

#endif
