/** What `#print_system_calls()` prints. */
export const SYSTEM_CALL_HELP = `System calls. Arguments in [] are optional; other names for a call follow it.

Values
  #to_integer(v)  #integer          v as an integer
  #to_double(v)  #double            v as a double
  #to_string(v, [sep])  #string     the text of v, with sep between array elements
  #to_integers(v)  #integers        v as an integer array
  #to_doubles(v)  #doubles          v as a double array
  #to_buffer(v)  #buffer            the bytes of v
  #type(v)                          the type code of v
  #size(v)                          elements or bytes; one more for a string
  #fragment(v, first, last)         a slice of v, with both ends included

Numbers
  #sqrt(x)  #pow(x, y)              square root; power
  #sin(x)  #cos(x)  #tan(x)         of x in radians
  #isinf(x)                         1 if x is infinite
  #rand_int([lo, hi])  #rand_integer
  #rand_double([lo, hi])            uniform from lo to hi; 0 and 1 by default
  #set_precision([n])  #precision   digits after the point in text
  #set_fixed()  #fixed              write doubles as 12.500000
  #set_scientific()  #scientific    write doubles as 1.250000e+01

Knowledge
  #eval(text)  #evaluate            runs text as KaRL
  #expand(text)  #expand_statement  text with each {name} replaced
  #clear_variable(name)  #clear_var
                                    unsets a variable
  #delete_variable(name)  #delete_var
                                    also forgets its clock, quality and modified mark
  #get_clock([x])                   the Lamport clock, or that of the variable x
  #set_clock([x], n)                raises the Lamport clock, or sets that of x

Output and time
  #print(text, [level])             writes text to the log, with each {name} replaced
  #log_level([n])                   the highest level that #print shows
  #print_system_calls()  #print_system_call
  #get_time()  #get_time_ns  #get_time_nano
                                    monotonic nanoseconds
  #get_time_seconds()  #get_time_s  seconds since the Unix epoch
  #sleep(seconds)                   blocks, and yields the seconds slept

Files and environment
  #read_file(path, [type])          the contents, or empty
  #write_file(path, v)              empty, or -1 on failure
  #to_host_dirs(path)               path with this machine's separators
  #expand_env(text)  #expand_envs   text with each $(NAME) replaced
`;
