/*
 * untyped.h
 *	  Types for the parameters that a client passes to a function of cqa without any.
 */
#ifndef CQA_UNTYPED_H
#define CQA_UNTYPED_H

extern void cqa_install_typing(void);

#endif
