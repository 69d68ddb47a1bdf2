/* On 32-bit x86, no variadic function may change the stack above the arguments that it was given. */
#include <opus_ogg.h>

#include "../workout.h"

/* Calls `function(state, request)` with two marked words where further arguments would be, and with the stack aligned
 * to 16. Returns whether they, and the stack pointer, are as they were. */
int keeps_the_slots(void (*function)(void), void *state, int request);
__asm__(".text\n"
        "keeps_the_slots:\n"
        "    push %ebp\n"
        "    mov %esp, %ebp\n"
        "    sub $8, %esp\n"
        "    push $0x5EED0002\n"
        "    push $0x5EED0001\n"
        "    push 16(%ebp)\n"
        "    push 12(%ebp)\n"
        "    call *8(%ebp)\n"
        "    mov 8(%esp), %eax\n"
        "    mov 12(%esp), %edx\n"
        "    xor $0x5EED0001, %eax\n"
        "    xor $0x5EED0002, %edx\n"
        "    or %edx, %eax\n"
        "    sete %al\n"
        "    movzbl %al, %eax\n"
        "    leave\n"
        "    ret\n");

/* What a compiler may make of a function with four arguments. */
void reuses_its_slots(void);
__asm__(".text\n"
        "reuses_its_slots:\n"
        "    movl $0, 16(%esp)\n"
        "    ret\n");

static void check(void (*function)(void), void *state) {
    /* Neither takes an argument; the second is no request. */
    assert(state && keeps_the_slots(function, state, OPUS_RESET_STATE) && keeps_the_slots(function, state, -2));
}

int main(void) {
    assert(!keeps_the_slots(reuses_its_slots, NULL, 0));
    for (int kind = 0; kind < KINDS; kind++) {
        Workout *workout = workout_of(kind);
        check((void (*)(void))workout->encoder_ctl, workout->encoder);
        check((void (*)(void))workout->decoder_ctl, workout->decoder);
    }
    check((void (*)(void))opus_dred_decoder_ctl, opus_dred_decoder_create(NULL));
    OpusOggWriter *writer = opus_ogg_writer_create(&(OpusIo){.path = "a.opus"}, 48000, 1, NULL, NULL, NULL);
    check((void (*)(void))opus_ogg_writer_ctl, writer);
    return EXIT_SUCCESS;
}
