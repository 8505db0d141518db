"""Three relay boards as pymodbus serves them: a Waveshare at address 1, an N4D8B08 at 2 and a generic board at 3.

Usage: pymodbus-io.py PORT
Prints "address relay 0|1" for each move of a relay, and "ready" at the start.
Input 1 of each board is on. The N4D8B08 starts with its inputs linked to its relays.
"""
import struct
import sys
import threading

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.pdu import ModbusRequest
from pymodbus.register_write_message import WriteSingleRegisterResponse
from pymodbus.server import StartSerialServer
from pymodbus.transaction import ModbusRtuFramer


class Relays(ModbusSequentialDataBlock):
    """`first` is the address of relay 1."""

    def __init__(self, board, size, first=0):
        super().__init__(0, [0] * size)
        self.board, self.first, self.timers = board, first, {}

    def switch(self, address, on, seconds=None):
        timer = self.timers.pop(address, None)
        if timer:
            timer.cancel()
        if self.values[address] != on:
            sys.stdout.write(f"{self.board} {address - self.first + 1} {int(on)}\n")
            sys.stdout.flush()
        self.values[address] = int(on)
        if seconds:
            self.timers[address] = threading.Timer(seconds, self.switch, [address, False])
            self.timers[address].start()

    def setValues(self, address, values):
        self.switch(address, values[0])


class EletechsupRegisters(Relays):
    def getValues(self, address, count=1):
        # pymodbus makes its reply to a write from a read, and the board echoes the request.
        written, self.written = getattr(self, "written", None), None
        return written or super().getValues(address, count)

    def setValues(self, address, values):
        self.written = values
        command, seconds = divmod(values[0], 256)
        if address > 8:
            self.values[address] = values[0]
        elif command == 6:
            self.switch(address, seconds > 0, seconds)
        elif address not in self.timers:
            self.switch(address, command == 1)


class CoilEcho(WriteSingleRegisterResponse):
    function_code = 5


class WriteCoil(ModbusRequest):
    """Function 5 with Waveshare's timed on, whose value the standard does not allow."""

    function_code = 5
    _rtu_frame_size = 8

    def decode(self, data):
        self.address, self.value = struct.unpack(">HH", data)

    def execute(self, context):
        coils = context.store["c"]
        if coils.board == 1 and self.address >= 0x200:
            coils.switch(self.address - 0x200, True, self.value / 10)
        elif self.value in (0, 0xFF00):
            coils.switch(self.address, self.value != 0)
        else:
            return self.doException(3)
        return CoilEcho(self.address, self.value)


def coil_board(address):
    inputs = ModbusSequentialDataBlock(0, [1] + [0] * 7)
    return ModbusSlaveContext(co=Relays(address, 8), di=inputs, hr=ModbusSequentialDataBlock(0, [0]), zero_mode=True)


registers = EletechsupRegisters(2, 0x100, first=1)
registers.values[0x81] = registers.values[0xFA] = 1
registers.values[0xFD] = 2
boards = {1: coil_board(1), 2: ModbusSlaveContext(hr=registers, zero_mode=True), 3: coil_board(3)}
print("ready", flush=True)
StartSerialServer(
    context=ModbusServerContext(slaves=boards, single=False),
    framer=ModbusRtuFramer,
    port=sys.argv[1],
    baudrate=9600,
    custom_functions=[WriteCoil],
    ignore_missing_slaves=True,
)
